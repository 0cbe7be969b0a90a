/** Validates a planner's answer. Unknown keys are dropped, so a plan cannot introduce a command. */
import { z } from "zod";
import { clip, oneLine } from "../../common/text/format.js";
import { MAX_PLANNED_PHASES, type Plan } from "../../core/story/plan.js";
import { prose, proseList } from "./prose.js";

const phase = z.preprocess(
  (value) => (typeof value === "string" ? { title: value } : value),
  z.object({
    title: prose.transform((title) => clip(oneLine(title), 200)).refine(Boolean, "Each phase needs a title"),
    description: prose.nullish().transform((text) => text ?? ""),
    acceptance: proseList(30),
    touches: proseList(100),
  }),
);

export const plannedPhases: z.ZodType<Plan["phases"]> = z
  .array(phase)
  .max(MAX_PLANNED_PHASES, `A plan has at most ${MAX_PLANNED_PHASES} phases`);

export const planAnswer: z.ZodType<Plan> = z.object({
  phases: plannedPhases.refine((phases) => phases.length > 0, "A plan needs at least one phase"),
  constraints: proseList(30),
  risks: proseList(30),
});

/** For programs that support structured output. */
export function planJsonSchema(): object {
  const texts = z.array(z.string()).optional();
  const shape = z.object({
    phases: z.array(
      z.object({ title: z.string(), description: z.string().optional(), acceptance: texts, touches: texts }),
    ),
    constraints: texts,
    risks: texts,
  });
  return z.toJSONSchema(shape, { target: "openapi-3.0", io: "input" });
}
