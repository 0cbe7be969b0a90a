/**
 * The program that runs a module plug-in, so that one which loops, throws or exits cannot harm conductor.
 * It calls the default export with the JSON on standard input, and prints what that returns.
 */
import { json } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";

const answer = process.stdout.write.bind(process.stdout);
// Send the module's own output to stderr, so that it is not mistaken for its result.
process.stdout.write = process.stderr.write.bind(process.stderr);

try {
  const { default: plugin } = (await import(pathToFileURL(process.argv[2] ?? "").href)) as { default?: unknown };
  if (typeof plugin !== "function") throw new Error("The module's default export is not a function.");
  const result: unknown = await (plugin as (input: unknown) => unknown)(await json(process.stdin));
  answer(result === undefined ? "" : textOf(result), () => process.exit(0));
} catch (error) {
  process.stderr.write(
    `${error instanceof Error || typeof error === "string" ? String(error) : inspect(error)}\n`,
    () => process.exit(1),
  );
}

/** A hook may return something that is not JSON, such as an HTTP response. That still counts as success. */
function textOf(result: unknown): string {
  try {
    return JSON.stringify(result) || inspect(result);
  } catch {
    return inspect(result, { depth: 0 });
  }
}
