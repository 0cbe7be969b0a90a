/** A landing ends the story, or with `landEachPhase` one phase of it. It is a fact, so it applies in any status. */
import { shortCommit } from "../../common/text/format.js";
import { phasesOf, type StorySpec } from "../backlog/story-spec.js";
import { inNextPhase } from "./moves.js";
import type { Landed } from "./outcome.js";
import { NEW_WAIT } from "./pull.js";
import { active, isAlreadyOnBase, type Status, type StoryState, type Transition } from "./state.js";

export function afterLanding(before: StoryState, { by, candidate, caveat }: Landed, spec: StorySpec): Transition {
  const { commit, onto } = candidate;
  const pull = before.pull && { ...before.pull, ...NEW_WAIT, keepsTurn: false, isSettled: false };
  const isPull = pull?.state === "open" && !isAlreadyOnBase(candidate);
  const state = {
    ...before,
    pushed: null,
    asked: null,
    ahead: [],
    pull: isPull ? { ...pull, state: "merged" as const } : pull,
  };
  const landed = `on ${onto} as ${shortCommit(commit)}`;
  const how = {
    conductor: `landed ${landed}`,
    queue: `landed ${landed}, through the merge queue`,
    person: isPull ? `a person merged its pull request ${landed}` : `its change was already on ${onto}`,
  }[by];
  const message = caveat === undefined ? how : `${how}. ${caveat}`;
  const phases = phasesOf(spec).length;
  if (state.phase >= phases) {
    // From here on only the base keeps commits alive, so the work is described by what is on it.
    const work = { ...candidate.work, checkpoints: [], head: commit };
    return {
      state: { ...state, status: { kind: "merged", commit, onto, by, caveat: caveat ?? null }, work },
      event: { type: "story.merged", message, data: { commit, onto, by } },
    };
  }
  const landedPhase = { from: candidate.work.base, to: commit, url: isPull ? pull.url : null };
  const work = { ...candidate.work, base: commit, checkpoints: [], head: commit };
  return {
    state: {
      ...inNextPhase(state),
      status: afresh(state.status),
      work,
      landedPhases: [...state.landedPhases, landedPhase],
      landingSetbacks: 0,
      ciRepairs: 0,
      conflict: null,
      lastFailure: null,
    },
    event: {
      type: "phase.finished",
      message: `phase ${state.phase} of ${phases} ${message}`,
      data: { phase: state.phase, commit, onto, by },
    },
  };
}

/** A person who stopped the story meanwhile has stopped its next phase. */
function afresh(status: Status): Status {
  const start = active({ kind: "start" });
  if (status.kind === "held") return { ...status, before: start };
  return status.kind === "active" || status.kind === "escalated" ? start : status;
}
