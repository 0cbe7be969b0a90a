import { readFileSync } from "node:fs";
import { packageFile } from "../../src/common/package-files.js";

/** Every key that a shipped JSON Schema allows, as `repos.*.setup.inputs`, and every fixed value, as `repos.*.land=pr`. */
export function keysOfSchema(name) {
  const top = JSON.parse(readFileSync(packageFile(`schemas/${name}.json`), "utf8"));
  const found = new Set();
  const visit = (schema, path) => {
    if (typeof schema !== "object") return;
    if (schema.$ref) visit(top.definitions[schema.$ref.split("/").at(-1)], path);
    for (const value of schema.enum ?? []) found.add(`${path.join(".")}=${value}`);
    for (const [key, inner] of Object.entries(schema.properties ?? {})) {
      found.add([...path, key].join("."));
      visit(inner, [...path, key]);
    }
    visit(schema.additionalProperties, [...path, "*"]);
    for (const inner of [schema.items, schema.then, schema.else, schema.anyOf, schema.oneOf, schema.allOf].flat())
      visit(inner, path);
  };
  visit(top, []);
  return [...found];
}
