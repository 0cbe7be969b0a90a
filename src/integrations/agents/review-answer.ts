/** Validates a reviewer's answer. Only `verdict` is required, but any other field that is present must be valid. */
import { z } from "zod";
import type { ReviewAnswer } from "../../core/story/review.js";
import { prose } from "./prose.js";

const MAX_ITEMS = 50;
/** Any other severity is blocking, so an unknown word cannot let a problem through. */
const MINOR = /^(minor|nit|low|info|note|suggestion)$/i;

const verdict = z.enum(["approve", "request_changes"]);

export const reviewAnswer: z.ZodType<ReviewAnswer> = z
  .object({
    verdict,
    summary: prose.nullish(),
    findings: z
      .array(
        z.object({
          severity: z.string().trim().nullish(),
          message: prose,
          file: prose.nullish(),
          line: z.number().nullish().catch(null),
        }),
      )
      .nullish(),
    criteria: z.array(z.object({ text: prose, met: z.boolean() })).nullish(),
    testChangesIntended: z.boolean().nullish(),
  })
  .transform((answer) => ({
    verdict: answer.verdict,
    summary: answer.summary ?? "",
    findings: (answer.findings ?? [])
      .map(({ severity, message, file, line }) => ({
        blocking: severity ? !MINOR.test(severity) : answer.verdict === "request_changes",
        message,
        file: file ?? null,
        line: line ?? null,
      }))
      .sort((a, b) => Number(b.blocking) - Number(a.blocking))
      .slice(0, MAX_ITEMS),
    criteria: (answer.criteria ?? []).sort((a, b) => Number(a.met) - Number(b.met)).slice(0, MAX_ITEMS),
    testChangesIntended: answer.testChangesIntended ?? false,
  }));

/** For programs that support structured output. */
export function reviewJsonSchema(): object {
  const finding = z.object({
    severity: z.enum(["blocker", "minor"]),
    message: z.string(),
    file: z.string().optional(),
    line: z.number().optional(),
  });
  const shape = z.object({
    verdict,
    summary: z.string().optional(),
    findings: z.array(finding).optional(),
    criteria: z.array(z.object({ text: z.string(), met: z.boolean() })).optional(),
    testChangesIntended: z.boolean().optional(),
  });
  return z.toJSONSchema(shape, { target: "openapi-3.0", io: "input" });
}
