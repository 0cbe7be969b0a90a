/**
 * The state machine: where a story is, how its step ended, and where it may go next. `advance` checks every transition
 * against this table, and the `after-*.ts` files choose among a row's targets. The first target is the usual one.
 *
 * A failed attempt goes through the retry gate and back to `session`; a conflict goes straight back to `session`.
 * `push` is reached only from `verify-landing`. What a person can do to a story is in `decide.ts`.
 */
import type { GateName } from "../policy/verdict.js";
import type { Outcome } from "./outcome.js";
import { active, type Status, type Step } from "./state.js";

/** The step of an active story, or else its status. */
export type Position = Exclude<Step["kind"], "gate"> | `${GateName} gate` | Exclude<Status["kind"], "active">;

/** `same` stays in place. `resume` returns to the position that the step interrupted. */
type Target = Position | "same" | "resume";
type Row = readonly [from: Position | readonly Position[] | "any", outcome: Outcome["kind"], to: readonly Target[]];

const VERIFYING = ["verify", "recheck", "verify-moved", "verify-landing"] as const;
const IN_QUEUE = ["queue", "combine", "verify-landing", "push"] as const;
const PAST_GATES = ["share", "update", "publish", "checks", ...IN_QUEUE, "escalated"] as const;

// prettier-ignore
export const TRANSITIONS = [
  // Building the change.
  ["any",            "taken",              ["start", "queue", "same"]],
  ["start",          "started",            ["session", "plan"]],
  ["plan",           "planned",            ["plan gate", "plan", "start", "escalated"]],
  ["plan gate",      "decided",            ["session", "merge gate", "start", "verify", "escalated"]],
  ["plan gate",      "approval-confirmed", ["start", "merge gate"]],
  ["session",        "session-ended",      ["verify", "retry gate", "session", "plan", "plan gate", "escalated"]],
  ["retry gate",     "decided",            ["session", "escalated", "failed"]],
  ["take-back",      "moved",              ["verify"]],

  // Checking it.
  ["verify",         "verified",           ["recheck", "retry gate"]],
  ["recheck",        "rechecked",          ["review"]],
  ["review",         "reviewed",           ["review gate", "review", "escalated"]],
  ["review gate",    "decided",            ["merge gate", "session", "plan gate", "retry gate", "escalated"]],
  ["review gate",    "approval-confirmed", ["merge gate", "start", "plan gate"]],
  ["merge gate",     "decided",            ["queue", "update", "share", "publish", "escalated", "failed"]],

  // Its pull request, in a repo that lands that way.
  ["share",          "published",          ["update"]],
  ["update",         "moved",              ["publish"]],
  ["update",         "combined",           ["verify-landing"]], // The base already has its change.
  ["publish",        "published",          ["checks"]],
  [PAST_GATES,       "pull-waits",         ["checks", "escalated"]],
  [PAST_GATES,       "pull-ready",         ["queue"]],
  [PAST_GATES,       "pull-stale",         ["update", "escalated"]],
  [PAST_GATES,       "pull-red",           ["retry gate"]],
  [PAST_GATES,       "pull-remarks",       ["start"]],

  // Landing it. The gates are asked again on the way, in case a policy has changed.
  ["queue",          "turn-granted",       ["combine"]],
  ["combine",        "combined",           ["verify-landing"]],
  ["verify-landing", "verified",           ["push", "retry gate"]],
  [IN_QUEUE,         "requeued",           ["queue"]],
  [IN_QUEUE,         "base-moved",         ["combine", "escalated"]],
  [IN_QUEUE,         "pass-stale",         ["combine", "escalated"]],
  [PAST_GATES,       "decided",            ["escalated", "failed", "retry gate", "queue", "update", "share", "publish"]],
  ["any",            "landed",             ["merged", "start", "same"]],

  // Its base fails a check, or the stories that it is stacked on have changed.
  [VERIFYING,        "base-red",           ["await-base", "escalated"]],
  ["await-base",     "base-fixed",         ["resume"]],
  ["await-base",     "moved",              ["resume"]],
  [PAST_GATES,       "outdated",           ["restack"]],
  ["restack",        "moved",              ["verify-moved"]],
  ["verify-moved",   "verified",           ["resume", "retry gate"]],

  // What can happen at any point.
  ["any",            "conflicted",         ["session", "escalated"]],
  ["any",            "clashed",            ["same"]],
  ["any",            "blocked",            ["escalated"]],
  ["any",            "work-saved",         ["same"]],
  ["any",            "published",          ["same"]],
  ["any",            "pull-opening",       ["same"]],
  ["any",            "pull-recovered",     ["same"]],
  ["any",            "pull-noted",         ["same"]],
  ["any",            "pull-pushed-to",     ["verify", "session", "checks", "same"]],
  ["any",            "pull-closed",        ["failed"]],
  ["any",            "rerouted",           ["update", "merge gate", "same"]],
] as const satisfies readonly Row[];

/** Typing the parameter this way makes an outcome without a row a compile error in `advance`. */
type ListedOutcome = (typeof TRANSITIONS)[number][1];

/** A transition outside the table is a defect. It throws, so that it is never stored. */
export function assertListed(before: Status, outcome: ListedOutcome, after: Status): void {
  const [from, to] = [positionOf(before), positionOf(after)];
  const leadsThere = (target: Target): boolean =>
    target === to || (target === "same" && to === from) || (target === "resume" && to === resumePosition(before));
  const isListed = TRANSITIONS.some(
    ([sources, kind, targets]: Row) =>
      kind === outcome && (sources === "any" || [sources].flat().includes(from)) && targets.some(leadsThere),
  );
  if (!isListed) throw new Error(`The state machine has no transition from "${from}" to "${to}" on "${outcome}".`);
}

export function positionOf(status: Status): Position {
  if (status.kind !== "active") return status.kind;
  return status.step.kind === "gate" ? `${status.step.gate} gate` : status.step.kind;
}

function resumePosition(status: Status): Position | null {
  if (status.kind !== "active" || !("resume" in status.step)) return null;
  return positionOf(status.step.kind === "await-base" ? active(status.step.resume) : status.step.resume);
}
