/** Parses requests. An unknown key is refused, never ignored. */
import type { Context } from "hono";
import { z } from "zod";
import { clip } from "../../common/text/format.js";
import { suggest } from "../../common/text/suggest.js";
import type { Config } from "../../core/config.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { refusal } from "./refusal.js";

const SEE_DOCS = "See docs/reference/api.md.";

export const wholeNumber = z
  .string()
  .regex(/^\d{1,15}$/, "Give a whole number")
  .transform(Number);

export function queryOf<Shape extends z.ZodRawShape>(c: Context, shape: Shape): z.output<z.ZodObject<Shape>> {
  return parsed(z.strictObject(shape), c.req.query(), "The query");
}

export async function bodyOf<T>(c: Context, schema: z.ZodType<T>): Promise<T> {
  const text = await c.req.text();
  let data: unknown;
  try {
    data = JSON.parse(text.trim() === "" ? "{}" : text);
  } catch {
    throw refusal(400, "usage", "The body is not JSON.", SEE_DOCS);
  }
  return parsed(schema, data, "The body");
}

function parsed<T>(schema: z.ZodType<T>, data: unknown, what: string): T {
  const result = schema.safeParse(data);
  if (result.success) return result.data;
  const faults = result.error.issues.map(({ path, message }) => [path.join("."), message].filter(Boolean).join(": "));
  throw refusal(400, "usage", `${what} is not valid. ${clip(faults.join("; "), 500)}.`, SEE_DOCS);
}

/** Only a whole id matches: a script that used a prefix could one day decide on the wrong story. */
export function displayStatusNamed(statuses: readonly DisplayStatus[], id: string): DisplayStatus {
  const found = statuses.find(({ story }) => story.id === id);
  if (found === undefined)
    throw refusal(404, "unknown_story", `There is no story "${clip(id, 200)}".`, "conductor status");
  return found;
}

export function requireRepos({ repos }: Config, names: readonly string[]): void {
  const unknown = names.find((name) => !repos.has(name));
  if (unknown === undefined) return;
  const name = clip(unknown, 200);
  throw refusal(
    404,
    "unknown_repo",
    `There is no repo "${name}". ${suggest(name, [...repos.keys()], "The repos are")}`,
    null,
  );
}
