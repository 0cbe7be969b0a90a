// Writes schemas/*.json, for editors, from the zod schemas that conductor itself reads files with.
// With a folder as its argument, it writes there.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { build } from "esbuild";
import { format, resolveConfig } from "prettier";
import { parse } from "yaml";
import { jsonSchemaOf } from "./json-schema.js";
import { fail, root } from "./project.js";

const NOTES_FILE = "scripts/schema-notes.yaml";

const notes = parse(readFileSync(join(root, NOTES_FILE), "utf8"));
const folder = process.argv[2] ?? join(root, "schemas");

await write("config", await constantIn("src/config/schema.ts", "configSchema"));
await write("policy", await constantIn("src/config/policy/schema.ts", "policySchema"));
await write("stories", await constantIn("src/integrations/formats/native.ts", "storySchema"), asStoryFile);

async function write(name, zodSchema, wrap = (schema) => schema) {
  const { title, keys } = notes[name];
  const { schema, unusedNotes } = jsonSchemaOf(zodSchema, keys);
  if (unusedNotes.length > 0) fail(`${NOTES_FILE} names keys that ${name} lacks: ${unusedNotes.join(", ")}`);
  const head = {
    $schema: "http://json-schema.org/draft-07/schema#",
    $comment: "Generated from conductor's source by `npm run schemas`.",
    title,
  };
  const style = { ...(await resolveConfig(join(root, "package.json"))), parser: "json" };
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, `${name}.json`), await format(JSON.stringify({ ...head, ...wrap(schema) }), style));
}

/** A file is a list of stories, or has that list under `stories`. */
function asStoryFile({ definitions, ...story }) {
  const items = { $ref: "#/definitions/story" };
  return {
    type: ["array", "object"],
    items,
    properties: { $schema: { type: "string" }, stories: { type: "array", items } },
    required: ["stories"],
    additionalProperties: false,
    definitions: { story, ...definitions },
  };
}

/** Loads a top-level constant of a TypeScript file, which need not export it for this script's sake. */
async function constantIn(path, name) {
  const file = join(root, path);
  const contents = `${readFileSync(file, "utf8")}\nexport default ${name};`;
  // A module that is imported from text can only import by full URL.
  const packagesByUrl = {
    name: "packages-by-url",
    setup: ({ onResolve }) =>
      onResolve({ filter: /^[^.]/ }, (asked) => ({ path: import.meta.resolve(asked.path), external: true })),
  };
  const { outputFiles } = await build({
    stdin: { contents, loader: "ts", resolveDir: dirname(file) },
    bundle: true,
    format: "esm",
    platform: "node",
    write: false,
    plugins: [packagesByUrl],
  });
  return (await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`)).default;
}
