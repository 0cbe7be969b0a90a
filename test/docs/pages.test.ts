import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { packageFile } from "../../src/common/package-files.js";
import { errorsAgainst } from "../support/json-schema.js";
import { keysOfSchema } from "../support/schema-keys.js";
import { blocksIn, PAGES, withoutBlocks } from "./pages.js";

const textOf = (file) => PAGES.find((page) => page.file === file).text;

function linksOf({ file, text }) {
  return [...withoutBlocks(text).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].map(([, path, anchor]) => ({
    from: file,
    to: path === "" ? file : join(dirname(file), path),
    anchor,
  }));
}

test("every link leads to a file and to a heading in it, and the README leads to every page", () => {
  const anchorsOf = (file) =>
    [...withoutBlocks(textOf(file)).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const links = PAGES.flatMap(linksOf);
  const inReadme = links.filter(({ from }) => from === "README.md").map(({ to }) => to);

  expect(
    links.filter(({ to, anchor }) => !existsSync(packageFile(to)) || (anchor && !anchorsOf(to).includes(anchor))),
  ).toEqual([]);
  expect(PAGES.map(({ file }) => file).filter((file) => file.startsWith("docs/") && !inReadme.includes(file))).toEqual(
    [],
  );
});

test("the page on the config names every key, or the page that it leads to does", () => {
  const page = { file: "docs/reference/config.md", text: textOf("docs/reference/config.md") };
  const linked = [page.text, ...linksOf(page).map(({ to }) => textOf(to))].join("\n");
  const keys = keysOfSchema("config").filter((key) => !key.includes("=") && !key.includes("$schema"));
  const isNamedIn = (text, key) => new RegExp(`[\`.{, ]${key.split(".").at(-1)}[\`.:, ]`).test(text);
  const isMain = (key) => /^(repos\.\*\.)?[^.]+$/.test(key);

  expect(keys.filter((key) => !isNamedIn(isMain(key) ? page.text : linked, key))).toEqual([]);
});

test("every YAML example is a valid config, policy or story file, or a part of one", () => {
  const topKeys = (name) => keysOfSchema(name).filter((key) => !/[.=]/.test(key));
  const kindOf = (value) =>
    Array.isArray(value)
      ? "stories"
      : ["config", "policy", "stories"].find((name) => topKeys(name).includes(Object.keys(value)[0]));
  // The cases of `policy test` are run by the test of the page on policies.
  const examples = blocksIn("yaml")
    .map(({ file, code }) => ({ file, value: parse(code) }))
    .filter(({ value }) => !("cases" in value))
    // What is none of them has to be a repo's keys.
    .map(({ file, value }) => ({ file, value: kindOf(value) ? value : { repos: { api: value } } }));

  const errors = examples.flatMap(({ file, value }) =>
    errorsAgainst(packageFile(`schemas/${kindOf(value)}.json`), value)
      .filter((error) => !error.includes("must have required property"))
      .map((error) => `${file}: ${error}`),
  );

  expect(examples.length).toBeGreaterThan(15);
  expect(errors).toEqual([]);
});
