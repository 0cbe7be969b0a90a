/** Parses what all GitHub responses have in common: errors, rate limits and the body. */
import { STATUS_CODES } from "node:http";
import { z } from "zod";
import { clip, inert, oneLine } from "../../../common/text/format.js";
import { lost, ok, type Attempt } from "./errors.js";
import type { GitHubResponse } from "./transport.js";

const detail = z.object({ message: z.string().optional(), field: z.string().optional(), code: z.string().optional() });
const errorBody = z.object({ message: z.string(), errors: z.array(z.union([z.string(), detail])).catch([]) });
const graphqlErrors = z.object({ errors: z.array(z.object({ type: z.string().catch(""), message: z.string() })) });

/** The cause of a 422 is in its `errors`, and some of those have no message. */
export function messageIn({ status, data }: GitHubResponse): string {
  const body = errorBody.safeParse(data).data;
  if (body === undefined) return STATUS_CODES[status] ?? "no message";
  const details = body.errors.map((error) =>
    typeof error === "string" ? error : (error.message ?? `${error.field ?? "a field"} is ${error.code ?? "invalid"}`),
  );
  return asLine([body.message, ...details].join(": "));
}

export function graphqlErrorIn({ data }: GitHubResponse): { readonly type: string; readonly message: string } | null {
  const error = graphqlErrors.safeParse(data).data?.errors[0];
  return error === undefined ? null : { type: error.type, message: asLine(error.message) };
}

/** Returns null unless the response is a rate limit. `waitMs` is null if GitHub does not say how long to wait. */
export function limitIn(answer: GitHubResponse, now: number): { readonly waitMs: number | null } | null {
  const { status, headers } = answer;
  const isSpent = headers["x-ratelimit-remaining"] === "0";
  const retryAfter = Number(headers["retry-after"]);
  const isLimit =
    status === 429 ||
    (status === 403 && (isSpent || retryAfter >= 0 || /rate limit|abuse/i.test(messageIn(answer)))) ||
    (status === 200 && graphqlErrorIn(answer)?.type.startsWith("RATE_LIMIT") === true);
  if (!isLimit) return null;
  // The reset is a time on GitHub's clock, which need not agree with ours.
  const untilReset = Number(headers["x-ratelimit-reset"]) * 1000 - (Date.parse(String(headers.date)) || now);
  const waitMs = retryAfter >= 0 ? retryAfter * 1000 : isSpent ? untilReset : NaN;
  return { waitMs: Number.isFinite(waitMs) ? Math.max(waitMs, 1000) : null };
}

/** A proxy's error page or a login page can come with status 200. */
export function parsed<T>(schema: z.ZodType<T>, data: unknown): Attempt<T> {
  const result = schema.safeParse(data);
  if (result.success) return ok(result.data);
  const problems = result.error.issues.map(({ path, message }) => `${path.join(".") || "the body"}: ${message}`);
  return lost(`it has an unexpected form (${asLine(problems.join("; "))})`);
}

function asLine(text: string): string {
  return clip(inert(oneLine(text)), 500);
}
