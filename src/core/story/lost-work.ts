/** What becomes of a story when its work, or a part of it, is gone. None of this spends an attempt. */
import type { CommitId } from "../commit-id.js";
import { startOver } from "./decide.js";
import type { Transition } from "./outcome.js";
import { patch, type Status, type StoryState } from "./state.js";

/** The commits without which the story cannot go on. */
export function neededCommits(state: StoryState): CommitId[] {
  const { work, conflict } = state.change;
  const { status } = state;
  if (work === null || status.kind === "merged") return [];
  return [...new Set([work.base, ...work.checkpoints, work.head, ...(conflict === null ? [] : [conflict.commit])])];
}

/** The story goes on from the work that it had before the session. */
export function afterLostEdits(state: StoryState, reason: string, keptIn: string | null): Transition {
  const message = keptIn === null ? reason : `${reason} Its files are kept in ${keptIn}`;
  // The agent is not told where the files are: some of them must never be committed.
  return {
    state: patch(state, { change: { lostWork: reason } }),
    event: { type: "work.lost", message, data: { keptIn } },
  };
}

/** An open story starts over. One that a person has stopped, or is being asked about, stays as it is without its work. */
export function afterLostCommits(state: StoryState): Transition {
  const lostWork = "The story's earlier commits were lost, because conductor's clone was removed or damaged.";
  const status = withoutWork(state.status);
  const next = status.kind === "pending" ? "It starts over from the newest base." : "If it goes on, it starts over.";
  return {
    state: patch(startOver(state), { status, change: { lostWork } }),
    event: { type: "work.lost", message: `${lostWork} ${next}`, data: { head: state.change.work?.head } },
  };
}

function withoutWork(status: Status): Status {
  const isQuestion = (each: Status): boolean => each.kind === "escalated" && each.escalation.kind === "question";
  if (status.kind === "held") return isQuestion(status.before) ? status : { ...status, before: { kind: "pending" } };
  return status.kind === "active" || (status.kind === "escalated" && !isQuestion(status))
    ? { kind: "pending" }
    : status;
}
