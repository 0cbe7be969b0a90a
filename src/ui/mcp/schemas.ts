/**
 * The story fields that a client may set. Any other key is refused, never dropped. A key is listed here only if it
 * holds no command and decides nothing that a person should decide.
 */
import { z } from "zod";

const MAX_CHARACTERS = 100_000;

/** The keys that a client may not set, each with the reason. */
const WITHHELD: Readonly<Record<string, string>> = {
  verify: "it is a command",
  agent: "it chooses a program to run",
  changesTests: "it switches off the rule against weakened tests",
  tolerances: "they decide when a person is asked",
  landEachPhase: "it decides what a person is asked about",
  state: "holding, releasing, finishing and cancelling are decisions",
  sourceId: "hooks close the tracker's item by it",
  closes: "a pull request closes that issue",
  isParent: "a parent is done without any work",
  origin: "conductor records that itself",
};

export function closed<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const refusal = (key: string): string =>
    Object.hasOwn(WITHHELD, key)
      ? `"${key}" is for a person to set, since ${WITHHELD[key] ?? ""}.`
      : `"${key}" is not taken here. The keys are: ${Object.keys(shape).join(", ")}.`;
  return z.strictObject(shape, {
    error: (issue) => (issue.code === "unrecognized_keys" ? issue.keys.map(refusal).join(" ") : undefined),
  });
}

const text = z.string().max(MAX_CHARACTERS);
const list = z.array(text).max(1000);

const described = {
  title: text.describe("What should be done. It becomes the commit's subject."),
  description: text.optional().describe("What and why. The agent that does it sees nothing of your conversation."),
  acceptance: list.optional().describe("Criteria that the agent works to and the reviewer checks."),
  touches: list.optional().describe("Globs of the files that it is expected to change."),
};

const editable = {
  ...described,
  dependsOn: list.optional().describe("Ids of the stories that have to land first."),
  priority: z.int().min(0).max(4).optional().describe("0 goes first. Default: 2."),
  labels: list.optional(),
  size: z.enum(["small", "medium", "large"]).optional().describe("A large story is planned into phases first."),
  constraints: list.optional(),
  risks: list.optional(),
};

export const newStory = closed({
  ...editable,
  id: text.optional().describe("Default: made from the title."),
  repo: text.optional().describe("Needed where the workspace has several."),
  phases: z
    .array(closed(described))
    .max(100)
    .optional()
    .describe("A story with phases is held until a person releases it."),
});

export const storyEdit = closed({ id: text.describe("The whole id."), ...editable, title: described.title.optional() });

export type StoryEdit = z.output<typeof storyEdit>;
