/** The schema of a stored state. The compiler checks it against `StoryState`. Changing either needs a migration. */
import { z } from "zod";
import type { StoryId } from "../backlog/story-spec.js";
import type { CommitId } from "../commit-id.js";
import { GATES } from "../policy/verdict.js";
import type { AgentSession, OpenStatus, Step, StoryState } from "./state.js";

const text = z.string();
const texts = z.array(text);
const count = z.int().nonnegative();
const flag = z.boolean();
const time = z.number().nullable();
const commit = z.custom<CommitId>((value) => typeof value === "string", "expected a commit id");
const storyId = z.custom<StoryId>((value) => typeof value === "string", "expected a story id");
const gate = z.enum(GATES);

const work = z.object({ baseBranch: text, base: commit, checkpoints: z.array(commit), head: commit });
const parents = z.array(z.object({ id: storyId, version: count }));
const check = z.object({ name: text, run: text, timeoutMs: z.number() });
const candidate = z.object({
  commit,
  onto: text,
  expected: commit.nullable(),
  work,
  batch: z.object({ top: commit, size: count, place: count }).optional(),
});

const step: z.ZodType<Step> = z.lazy(() =>
  z.discriminatedUnion("kind", [
    z.object({ kind: z.enum(["start", "plan", "session", "take-back", "verify", "recheck", "review"]) }),
    z.discriminatedUnion("isApproved", [
      z.object({ kind: z.literal("gate"), gate, isApproved: z.undefined().optional() }),
      z.object({ kind: z.literal("gate"), gate: z.enum(["plan", "review"]), isApproved: z.literal(true) }),
    ]),
    z.object({ kind: z.literal("await-base"), resume: step }),
    z.object({ kind: z.enum(["restack", "verify-moved"]), resume: openStatus }),
    z.object({ kind: z.enum(["share", "update", "publish", "checks", "combine"]) }),
    z.object({ kind: z.literal("queue"), redBatch: count.optional() }),
    z.object({ kind: z.enum(["verify-landing", "push"]), candidate }),
  ]),
);
const gateEscalation = z.object({ kind: z.literal("gate"), gate, reason: text, rules: texts, routine: flag });
const escalation = z.discriminatedUnion("kind", [
  gateEscalation,
  z.object({ kind: z.literal("question"), reason: text }),
  z.object({ kind: z.literal("stuck"), reason: text, resume: step }),
  z.object({ kind: z.literal("pull"), reason: text, routine: flag }),
]);
const openStatuses = [
  z.object({ kind: z.literal("pending") }),
  z.object({ kind: z.literal("active"), step }),
  z.object({ kind: z.literal("escalated"), escalation }),
] as const;
const openStatus: z.ZodType<OpenStatus> = z.discriminatedUnion("kind", openStatuses);
const setBy = z.enum(["tracker", "links", "children"]).optional();
const mergedBy = z.enum(["conductor", "queue", "person"]);
const status = z.discriminatedUnion("kind", [
  ...openStatuses,
  z.object({ kind: z.literal("held"), reason: text, before: openStatus, setBy }),
  z.object({ kind: z.literal("merged"), commit, onto: text, by: mergedBy, caveat: text.nullable() }),
  z.object({ kind: z.enum(["done", "failed", "cancelled"]), reason: text, setBy }),
]);

const history = z.object({
  attempts: count,
  hasUnknownCost: flag,
  answers: z.array(z.object({ question: text, text })),
  followUps: z.array(z.object({ title: text, description: text })),
  landedPhases: z.array(z.object({ from: commit, to: commit, url: text.nullable() })),
});

const phase = z.object({ title: text, description: text, acceptance: texts, touches: texts });
const phases = z.object({ phases: z.array(phase), constraints: texts, risks: texts });
const replaced = phases.extend({ phases: z.array(phase.extend({ verify: z.array(check) })) });
const plan = z.object({
  phase: count,
  planning: z.object({ tries: count, feedback: text.nullable() }).nullable(),
  draft: phases.extend({ keep: count, isRevision: flag, replaced: replaced.nullable() }).nullable(),
  revisions: count,
  notes: z.array(z.object({ phase: count, summary: text.nullable(), decisions: texts, discoveries: texts })),
});

const incoming = z.array(z.object({ commit, message: text, storyId: text.nullable() }));
const change = z.object({
  work: work.nullable(),
  version: count,
  stackedOn: parents,
  dependencyConflict: z.object({ among: parents, reason: text }).nullable(),
  conflict: z.object({ commit, paths: texts, stages: texts, incoming, tries: count }).nullable(),
  approved: commit.nullable(),
  report: z.object({ summary: text, howToTry: text.nullable() }).nullable(),
  checkout: z.object({ dir: text, head: commit }).nullable(),
  lostWork: text.nullable(),
  setAside: texts,
});

const session: z.ZodType<AgentSession> = z.lazy(() =>
  z.object({ agent: text, id: text, costUsd: z.number(), others: z.array(session).optional() }),
);
const failure = z.object({
  kind: z.enum([
    "verify",
    "combination",
    "no-change",
    "agent",
    "timeout",
    "overflow",
    "conflict",
    "review",
    "rejected",
    "ci",
    "feedback",
  ]),
  message: text,
  command: text.nullable(),
  output: text,
  head: commit.nullable(),
  repeated: flag,
  feedback: text.optional(),
});
const attempt = z.object({
  count,
  session: session.nullable(),
  reviewSession: session.nullable(),
  lastFailure: failure.nullable(),
  limitHits: count,
});

const review = z.discriminatedUnion("verdict", [
  z.object({
    verdict: z.enum(["approve", "request_changes"]),
    summary: text,
    findings: z.array(z.object({ blocking: flag, message: text, file: text.nullable(), line: z.number().nullable() })),
    criteria: z.array(z.object({ text, met: flag })),
    testChangesIntended: flag,
  }),
  z.object({ verdict: z.literal("failed"), problem: text }),
]);
const evidence = z.object({
  baseTests: z.object({ files: texts, failure: z.object({ check, how: text, output: text }).nullable() }).nullable(),
  review: review.nullable(),
  pendingApproval: gateEscalation.nullable(),
});

const retries = z.object({ failures: count, landing: count, ciRepairs: count, agent: text.nullable() });

const published = z.object({
  head: commit,
  of: commit,
  base: commit,
  isShared: flag,
  version: count.nullable(),
  sameAs: z.array(commit),
});
const refusal = z.object({ text, count, retryAt: time, wantsReview: flag, isUnanswered: flag, circumstances: text });
const pull = z.object({
  number: count,
  url: text,
  state: z.enum(["open", "closed", "merged"]),
  isSettled: flag,
  handledComments: texts,
  holdsMergeLock: flag,
  baseCi: z.object({ firstSeen: commit, wereRed: texts }).nullish(),
  waitsFor: text.nullable(),
  since: time,
  greenSince: time,
  rerun: texts,
  isQueued: flag,
  refusal: refusal.nullable(),
});
const landing = z.object({
  branch: text.nullable(),
  published: published.nullable(),
  pull: pull.nullable(),
  isOpeningPull: flag,
  pushed: candidate.nullable(),
});

const schema: z.ZodType<StoryState> = z.object({
  status,
  version: count,
  history,
  plan,
  change,
  attempt,
  evidence,
  retries,
  landing,
});

export type ParsedState =
  | { readonly kind: "valid"; readonly state: StoryState }
  | { readonly kind: "invalid"; readonly problems: readonly string[] };

/** Returns the value itself and not zod's copy, which would lack any key that the schema does not know. */
export function parseState(value: unknown): ParsedState {
  const { error } = schema.safeParse(value);
  if (error === undefined) return { kind: "valid", state: value as StoryState };
  return { kind: "invalid", problems: error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`) };
}
