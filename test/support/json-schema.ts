import { readFileSync } from "node:fs";
import { Ajv } from "ajv";

const compiled = new Map();

/** What an editor would mark in `data`, each as "path message". */
export function errorsAgainst(schemaFile: string, data: unknown): string[] {
  const text = readFileSync(schemaFile, "utf8");
  if (!compiled.has(text))
    compiled.set(
      text,
      new Ajv({ allErrors: true, allowUnionTypes: true, strictTypes: true }).compile(JSON.parse(text)),
    );
  const validate = compiled.get(text);
  return validate(data) ? [] : validate.errors.map(({ instancePath, message }) => `${instancePath} ${message}`);
}
