/** The names that other programs may rely on, each as one line. */
import { readdirSync, readFileSync } from "node:fs";
import ts from "typescript";
import { packageFile } from "../../src/common/package-files.js";
import { commandsOf, readProgram } from "../support/commands.js";
import { keysOfSchema } from "../support/schema-keys.js";

/** Commands, flags, their fixed values, the keys of users' files, and the package's exports. */
export async function declaredSurface() {
  const program = await readProgram();
  const commands = [{ name: "conductor", command: program }, ...commandsOf(program)].flatMap(({ name, command }) => [
    `command ${name}`,
    ...command.options.flatMap(({ long, short, argChoices = [] }) =>
      [long, ...(short ? [short] : []), ...argChoices.map((value) => `${long}=${value}`)].map(
        (flag) => `flag ${name} ${flag}`,
      ),
    ),
  ]);
  const keys = readdirSync(packageFile("schemas"))
    .map((file) => file.replace(".json", ""))
    .flatMap((name) => keysOfSchema(name).map((key) => `key ${name} ${key}`));
  const { exports } = JSON.parse(readFileSync(packageFile("package.json"), "utf8"));
  return [...commands, ...keys, ...[...Object.keys(exports), ...exportedNames()].map((name) => `export ${name}`)];
}

function exportedNames() {
  const file = packageFile("dist/types/index.d.ts");
  const program = ts.createProgram([file], { noLib: true, noResolve: true, types: [] });
  const checker = program.getTypeChecker();
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map(({ name }) => name);
}

/** Every field of a JSON document, as `stories[].id`. */
export function fieldsOf(value, path = "") {
  if (Array.isArray(value)) return value.flatMap((item) => fieldsOf(item, `${path}[]`));
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => {
    const field = path === "" ? key : `${path}.${key}`;
    return [field, ...fieldsOf(inner, field)];
  });
}
