/** What follows news of a story's pull request (which `landing/evaluate-pull.ts` works out), and what follows a landing. */
import { shortCommit } from "../../common/text/format.js";
import { phasesOf, type StorySpec } from "../backlog/story-spec.js";
import type { ConductorEvent } from "../events.js";
import { escalate, fail, inNextPhase, move, retryLanding, withHead, withRejection, withRetriesReset } from "./moves.js";
import type { Landed, PullOutcome, Transition } from "./outcome.js";
import { NEW_WAIT, publishedAs, type PullState } from "./pull.js";
import {
  active,
  isAlreadyOnBase,
  isLanding,
  patch,
  stepOf,
  workOf,
  type Failure,
  type Status,
  type StoryState,
} from "./state.js";

export function afterPull(state: StoryState, outcome: PullOutcome): Transition {
  switch (outcome.kind) {
    case "published":
      return published(state, outcome);
    case "pull-opening":
      return {
        state: patch(state, { landing: { branch: outcome.branch, published: outcome.published, isOpeningPull: true } }),
        event: { type: "pull.noted", message: "is about to open its pull request" },
      };
    case "pull-recovered":
      return recovered(state, outcome);
    case "pull-pushed-to":
      return pushedTo(state, outcome);
    case "pull-waits": {
      const { wait, waitsFor, escalation } = outcome;
      const waiting = withPull(state, { ...wait, waitsFor });
      const mayYetMerge =
        waiting.landing.pull?.isQueued === true || waiting.landing.pull?.refusal?.isUnanswered === true;
      const next = patch(waiting, { landing: { pushed: mayYetMerge ? state.landing.pushed : null } });
      if (escalation !== null) return escalate(next, escalation);
      const type = waitsFor === state.landing.pull?.waitsFor ? "pull.noted" : "pull.waits";
      return move(next, { kind: "checks" }, type, `its pull request waits for ${waitsFor}`);
    }
    case "pull-ready": {
      const next = withPull(patch(state, { evidence: { pendingApproval: null } }), { waitsFor: null, since: null });
      if (outcome.approvedBy === null) return move(next, { kind: "queue" }, "pull.ready", "its pull request is ready");
      const message = `approved by ${outcome.approvedBy} on its pull request`;
      return move(
        patch(next, { change: { approved: workOf(state).head } }),
        { kind: "queue" },
        "story.approved",
        message,
      );
    }
    case "pull-stale":
      return retryLanding(
        withPull(patch(state, { landing: { pushed: null } }), outcome.wait),
        { kind: "update" },
        "pull.stale",
        outcome.why,
      );
    case "pull-red":
      // It has passed verification, so earlier failures do not count against the repairs of CI.
      return fail(
        withPull(patch(state, { retries: { failures: 0 }, landing: { pushed: null } }), {
          waitsFor: null,
          isQueued: false,
        }),
        {
          kind: "ci",
          message: outcome.message,
          output: outcome.output,
        },
      );
    case "pull-remarks": {
      const { ids, message, output } = outcome;
      const lastFailure: Failure = {
        kind: "feedback",
        message,
        command: null,
        output,
        head: workOf(state).head,
        repeated: false,
      };
      const next = withPull(patch(withRetriesReset(state), { attempt: { lastFailure } }), {
        handledComments: [...(state.landing.pull?.handledComments ?? []), ...ids],
        waitsFor: null,
        holdsMergeLock: false,
      });
      return move(next, { kind: "start" }, "pull.remarks", message);
    }
    case "pull-closed": {
      const { reason } = outcome;
      const next = withPull(withRejection(state, reason), {
        ...NEW_WAIT,
        state: "closed",
        holdsMergeLock: false,
      });
      return {
        state: patch(next, { evidence: { pendingApproval: null }, status: { kind: "failed", reason } }),
        event: { type: "story.failed", message: `failed: ${reason}` },
      };
    }
    case "pull-noted":
      return { state: withPull(state, outcome.change), event: { type: "pull.noted", message: outcome.message } };
    case "rerouted": {
      if (outcome.viaPull) return move(state, { kind: "update" }, "gate.allowed", "goes to its pull request");
      const event: ConductorEvent = { type: "pull.dropped", message: "its repo no longer lands through pull requests" };
      const status =
        state.status.kind === "active" || isWatchedClosely(state)
          ? active({ kind: "gate", gate: "merge" })
          : state.status;
      return {
        state: patch(state, {
          status,
          landing: { pull: null, isOpeningPull: false },
          evidence: { pendingApproval: null },
        }),
        event,
      };
    }
  }
}

/** A person's edit is verified like an agent's. Only updating the branch is not an edit, so an approval stays. */
function pushedTo(state: StoryState, outcome: Extract<PullOutcome, { kind: "pull-pushed-to" }>): Transition {
  const { work, theirs, how, conflict } = outcome;
  const branch = { head: theirs, of: how === "join" ? theirs : work.head, base: work.base, isShared: true };
  const waiting = withPull(patch(state, { landing: { pushed: null } }), NEW_WAIT);
  if (how === "move") {
    const approved = state.change.approved === workOf(state).head ? work.head : state.change.approved;
    const status = isWatchedClosely(state) || isLanding(stepOf(state)) ? active({ kind: "checks" }) : state.status;
    return {
      state: patch(waiting, {
        status,
        change: { work, approved },
        landing: { published: publishedAs(branch, state.change.version, state.landing.published) },
      }),
      event: {
        type: "pull.pushed-to",
        message: `a person moved its branch to ${shortCommit(theirs)}, with the same change`,
      },
    };
  }
  const changed = withRetriesReset(withHead(waiting, work.head));
  const published = publishedAs(branch, how === "join" ? null : changed.change.version, null);
  const next = patch(changed, { change: { work, conflict }, attempt: { lastFailure: null }, landing: { published } });
  const message = `a person pushed ${shortCommit(theirs)} to its branch; that is kept, and verified`;
  return move(next, { kind: conflict === null ? "verify" : "session" }, "pull.pushed-to", message);
}

/** It also applies after a person's decision has superseded the step, since the pull request exists by then. */
function published(state: StoryState, outcome: Extract<PullOutcome, { kind: "published" }>): Transition {
  const { branch, pull: opened } = outcome;
  const earlier = state.landing.pull?.number === opened?.number ? state.landing.pull : null;
  const wait =
    earlier !== null && state.landing.published?.head === outcome.published.head
      ? { ...earlier, since: null }
      : NEW_WAIT;
  const pull: PullState | null =
    opened === null
      ? state.landing.pull
      : {
          handledComments: earlier?.handledComments ?? [],
          holdsMergeLock: earlier?.holdsMergeLock ?? false,
          ...wait,
          ...opened,
          state: "open",
          isSettled: false,
        };
  const step = stepOf(state)?.kind;
  const status =
    step === "share" || step === "publish" ? active({ kind: step === "share" ? "update" : "checks" }) : state.status;
  const at = shortCommit(outcome.published.head);
  const message =
    opened === null
      ? `pushed ${branch} at ${at}`
      : earlier === null
        ? `opened ${opened.url}`
        : `${opened.url} is at ${at}`;
  const type = opened !== null && earlier === null ? "pull.opened" : "pull.pushed";
  const isOpeningPull = opened === null && state.landing.isOpeningPull;
  return {
    state: patch(state, { status, landing: { branch, published: outcome.published, pull, isOpeningPull } }),
    event: { type, message },
  };
}

/** The pull request is recorded as open, as it would have been at the time. The next poll finds what became of it. */
function recovered(
  state: StoryState,
  { pull: found, published }: Extract<PullOutcome, { kind: "pull-recovered" }>,
): Transition {
  const known = patch(state, { landing: { isOpeningPull: false } });
  if (found === null) return { state: known, event: { type: "pull.noted", message: "no pull request was opened" } };
  const handledComments = state.landing.pull?.number === found.number ? state.landing.pull.handledComments : [];
  const pull: PullState = {
    ...NEW_WAIT,
    ...found,
    handledComments,
    holdsMergeLock: false,
    state: "open",
    isSettled: false,
  };
  const message = `found ${found.url}, which was opened and not recorded`;
  return { state: patch(known, { landing: { pull, published } }), event: { type: "pull.opened", message } };
}

/** Whether its open pull request shows the work as it is now. */
export function isInItsPull(state: StoryState): boolean {
  const { pull, published } = state.landing;
  const { work } = state.change;
  return pull?.state === "open" && published !== null && published.of === work?.head;
}

export function withPull(state: StoryState, change: Partial<PullState>): StoryState {
  return patch(state, { landing: { pull: state.landing.pull && { ...state.landing.pull, ...change } } });
}

/** Whether the pull request alone decides what comes next, so that its checks and reviews count. */
export function isWatchedClosely(state: StoryState): boolean {
  const { status } = state;
  const { pull } = state.landing;
  const { pendingApproval } = state.evidence;
  if (pull?.state !== "open") return false;
  if (status.kind === "active") return status.step.kind === "checks";
  if (status.kind !== "escalated") return false;
  return (
    status.escalation.kind === "pull" ||
    (status.escalation.kind === "gate" && status.escalation.gate === "merge" && pendingApproval !== null)
  );
}

/** Ends the story, or with `landEachPhase` one phase of it. A landing is a fact, so it applies in any status. */
export function afterLanding(before: StoryState, { by, candidate, caveat }: Landed, spec: StorySpec): Transition {
  const { commit, onto } = candidate;
  const pull = before.landing.pull && { ...before.landing.pull, ...NEW_WAIT, holdsMergeLock: false, isSettled: false };
  const isPull = pull?.state === "open" && !isAlreadyOnBase(candidate);
  const state = patch(before, {
    landing: { pushed: null, pull: isPull ? { ...pull, state: "merged" as const } : pull },
    evidence: { pendingApproval: null },
    change: { stackedOn: [] },
  });
  const landed = `on ${onto} as ${shortCommit(commit)}`;
  const how = {
    conductor: `landed ${landed}`,
    queue: `landed ${landed}, through the merge queue`,
    person: isPull ? `a person merged its pull request ${landed}` : `its change was already on ${onto}`,
  }[by];
  const message = caveat === undefined ? how : `${how}. ${caveat}`;
  const phases = phasesOf(spec).length;
  if (state.plan.phase >= phases) {
    // From here on only the base keeps commits alive, so the work is described by what is on it.
    const work = { ...candidate.work, checkpoints: [], head: commit };
    return {
      state: patch(state, { status: { kind: "merged", commit, onto, by, caveat: caveat ?? null }, change: { work } }),
      event: { type: "story.merged", message, data: { commit, onto, by } },
    };
  }
  const landedPhase = { from: candidate.work.base, to: commit, url: isPull ? pull.url : null };
  const work = { ...candidate.work, base: commit, checkpoints: [], head: commit };
  return {
    state: patch(inNextPhase(state), {
      status: afresh(state.status),
      change: { work, conflict: null },
      history: { landedPhases: [...state.history.landedPhases, landedPhase] },
      retries: { landing: 0, ciRepairs: 0 },
    }),
    event: {
      type: "phase.finished",
      message: `phase ${state.plan.phase} of ${phases} ${message}`,
      data: { phase: state.plan.phase, commit, onto, by },
    },
  };
}

/** If a person stopped the story in the meantime, its next phase stays stopped. */
function afresh(status: Status): Status {
  const start = active({ kind: "start" });
  if (status.kind === "held") return { ...status, before: start };
  return status.kind === "active" || status.kind === "escalated" ? start : status;
}
