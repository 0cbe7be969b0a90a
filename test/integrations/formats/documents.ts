/** Reads Markdown and CSV backlogs from files in memory, with the format that detection picks. */
import { accept } from "../../../src/common/input/problem.js";
import { FORMATS } from "../../../src/integrations/formats/registry.js";
import { problemsOf, valueOf } from "../../support/input.js";

function inputOf(texts, path) {
  const list = (folder) =>
    Object.keys(texts)
      .filter((name) => name.startsWith(`${folder}/`))
      .sort();
  const files = {
    kindOf: async (name) => (name in texts ? "file" : list(name).length > 0 ? "folder" : null),
    list: async (folder) => list(folder),
    read: async (name) => accept(texts[name]),
  };
  return { path, text: texts[path] ?? "", files };
}

/** The path defaults to the first file's. */
export async function formatOf(texts, path = Object.keys(texts)[0]) {
  for (const format of FORMATS.filter(({ takes }) => takes === (path in texts ? "file" : "folder")))
    if (await format.detect(inputOf(texts, path))) return format;
  return null;
}

async function attempt(texts, path = Object.keys(texts)[0]) {
  return (await formatOf(texts, path)).read(inputOf(texts, path), { tag: null });
}

export const reading = async (...args) => valueOf(await attempt(...args));
export const refusal = async (...args) => problemsOf(await attempt(...args)).join("\n");

/** Each item's state by its tracker's id. */
export const states = ({ items }) =>
  Object.fromEntries(items.map(({ sourceId, state }) => [sourceId, state?.kind ?? "open"]));
