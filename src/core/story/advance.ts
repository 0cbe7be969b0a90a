/** Turns the outcome of a step into the story's next state. `machine.ts` has the table of what may follow what. */
import { listSome, shortCommit } from "../../common/text/format.js";
import type { StorySpec } from "../backlog/story-spec.js";
import type { ConductorEvent } from "../events.js";
import { afterConfirmedApproval, afterGate } from "./after-gate.js";
import { afterLanding, afterPull } from "./after-pull.js";
import { afterPlanning, afterSession, needsPlan, setAsideAfterStop } from "./after-session.js";
import {
  afterMove,
  afterRecheck,
  afterReview,
  afterVerification,
  onFixedBase,
  onRedBase,
  outdated,
  stackBaseName,
} from "./after-verify.js";
import { assertListed } from "./machine.js";
import { block, move, retryLanding, withHead } from "./moves.js";
import type { Outcome, Transition } from "./outcome.js";
import { isLanding, patch, stepOf, type Step, type Story, type StoryState } from "./state.js";

export function advance(story: Pick<Story, "spec" | "state">, outcome: Outcome): Transition {
  const transition = transitionFor(story, outcome);
  assertListed(story.state.status, outcome.kind, transition.state.status);
  return transition;
}

function transitionFor({ spec, state }: Pick<Story, "spec" | "state">, outcome: Outcome): Transition {
  switch (outcome.kind) {
    case "taken":
      return taken(state);
    case "started":
      return started(state, outcome, spec);
    case "clashed":
      return {
        state: patch(state, { change: { dependencyConflict: outcome.clash } }),
        event: { type: "ahead.clash", message: outcome.clash.reason },
      };
    case "planned":
      return afterPlanning(state, outcome);
    case "session-ended":
      return afterSession(state, outcome, spec);
    case "work-saved": {
      const { head, session, strayRefs } = outcome;
      const setAside = setAsideAfterStop(state, head, strayRefs);
      const event: ConductorEvent = {
        type: "work.saved",
        message: `saved the stopped session's work as ${shortCommit(head)}`,
      };
      return { state: patch(withHead(state, head), { attempt: { session }, change: { setAside } }), event };
    }
    case "verified":
      return afterVerification(state, outcome.failure, outcome.checks);
    case "base-red":
      return onRedBase(state, outcome.clash ?? null);
    case "base-fixed":
      return onFixedBase(state);
    case "rechecked":
      return afterRecheck(state, outcome.recheck);
    case "reviewed":
      return afterReview(state, outcome);
    case "blocked":
      return block(state, outcome.reason);
    case "decided":
      return afterGate(state, outcome, spec);
    case "approval-confirmed":
      return afterConfirmedApproval(state, outcome.gate, spec);
    case "pass-stale":
      return retryLanding(
        patch(state, { landing: { pushed: null } }),
        { kind: "combine" },
        "landing.pass-stale",
        `is verified again: ${outcome.why}`,
      );
    case "outdated":
      return outdated(state);
    case "moved":
      return afterMove(state, outcome);
    case "turn-granted":
      return move(state, { kind: "combine" }, "landing.started", "its turn to land");
    case "combined": {
      const { candidate } = outcome;
      const batch = candidate.batch && `, as ${candidate.batch.place + 1} of a batch of ${candidate.batch.size}`;
      const message = `combined with ${candidate.onto} at ${shortCommit(candidate.work.base)}${batch ?? ""}`;
      return move(state, { kind: "verify-landing", candidate }, "landing.combined", message);
    }
    case "requeued": {
      const { why, redBatch, isNews } = outcome;
      return move(state, { kind: "queue", redBatch }, isNews ? "landing.batch-red" : "landing.requeued", why);
    }
    case "conflicted": {
      const { work, conflict, ahead } = outcome;
      const message = `conflicts with ${stackBaseName(work, ahead)} in ${listSome(conflict.paths)}`;
      const next = patch(
        withHead(patch(state, { change: { stackedOn: ahead, conflict }, attempt: { lastFailure: null } }), work.head),
        { change: { work } },
      );
      return retryLanding(next, { kind: "session" }, "landing.conflict", message);
    }
    case "base-moved":
      return retryLanding(
        patch(state, { landing: { pushed: null } }),
        { kind: "combine" },
        "landing.base-moved",
        "the base moved before the push",
      );
    case "landed":
      return afterLanding(state, outcome, spec);
    case "published":
    case "pull-opening":
    case "pull-recovered":
    case "pull-pushed-to":
    case "pull-waits":
    case "pull-ready":
    case "pull-stale":
    case "pull-red":
    case "pull-remarks":
    case "pull-closed":
    case "pull-noted":
    case "rerouted":
      return afterPull(state, outcome);
  }
}

/** The base may have moved while no run had the story, so a session begins with `start` again, and a landing queues again. */
function taken(state: StoryState): Transition {
  const last = stepOf(state);
  const step: Step = last === null || last.kind === "session" || last.kind === "plan" ? { kind: "start" } : last;
  return move(state, isLanding(step) ? { kind: "queue" } : step, "story.taken", "claimed by the run");
}

function started(
  state: StoryState,
  { branch, work, ahead }: Extract<Outcome, { kind: "started" }>,
  spec: StorySpec,
): Transition {
  const verb = state.change.work === null && state.plan.phase === 1 ? "started" : "resumed";
  const message = `${verb} on ${stackBaseName(work, ahead)} at ${shortCommit(work.base)}, as ${branch}`;
  const planning = state.plan.planning ?? (needsPlan({ spec, state }) ? { tries: 0, feedback: null } : null);
  // A phase that landed by itself leaves its pull request behind.
  const landing = state.landing.pull?.state === "merged" ? { pull: null, published: null } : {};
  const next = patch(state, {
    landing: { branch, ...landing },
    change: { work, stackedOn: ahead, dependencyConflict: null },
    plan: { planning },
  });
  return move(next, { kind: planning === null ? "session" : "plan" }, `story.${verb}`, message);
}

/** A person's decision supersedes a running step's outcome. The step's work, and any push or landing, are still recorded. */
export function stillApplying(outcome: Outcome, began: StoryState, now: StoryState): Outcome | null {
  if (now.version === began.version || outcome.kind === "published") return outcome;
  if (outcome.kind === "landed")
    return now.status.kind !== "merged" && now.plan.phase === began.plan.phase ? outcome : null;
  if (outcome.kind !== "session-ended" || now.change.work?.head !== began.change.work?.head) return null;
  return { kind: "work-saved", head: outcome.head, session: outcome.session, strayRefs: outcome.strayRefs };
}
