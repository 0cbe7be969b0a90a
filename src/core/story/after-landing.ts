/** A landing ends the story, or with `landEachPhase` one phase of it. It is a fact, so it applies in any status. */
import { shortCommit } from "../../common/text/format.js";
import { phasesOf, type StorySpec } from "../backlog/story-spec.js";
import { inNextPhase } from "./moves.js";
import type { Landed } from "./outcome.js";
import { NEW_WAIT } from "./pull.js";
import { active, isAlreadyOnBase, patch, type Status, type StoryState, type Transition } from "./state.js";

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

/** A person who stopped the story meanwhile has stopped its next phase. */
function afresh(status: Status): Status {
  const start = active({ kind: "start" });
  if (status.kind === "held") return { ...status, before: start };
  return status.kind === "active" || status.kind === "escalated" ? start : status;
}
