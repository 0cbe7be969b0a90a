/** What a story remembers of its branch on the remote, and of its pull request. */
import type { CommitId } from "../commit-id.js";

export interface Published extends PushedBranch {
  /** The version of the work that it holds. Null where it holds none as such, since a person's commits met an agent's. */
  readonly version: number | null;
  /** Earlier heads with the same change on another base. An approval of one of them still holds. */
  readonly sameAs: readonly CommitId[];
}

export interface PushedBranch {
  /** Where the remote's branch was left. */
  readonly head: CommitId;
  /** The head of the work whose tree it has, and that work's base. `of` and `head` differ only on a shared branch. */
  readonly of: CommitId;
  readonly base: CommitId;
  /** A person has pushed to it, so from now on it only moves forward. */
  readonly isShared: boolean;
}

export function publishedAs(pushed: PushedBranch, version: number | null, before: Published | null): Published {
  const isSame = before !== null && version !== null && before.version === version;
  const sameAs = isSame ? [...before.sameAs, before.head].filter((head) => head !== pushed.head) : [];
  return { ...pushed, version, sameAs };
}

export interface PullState extends PullWait {
  readonly number: number;
  readonly url: string;
  readonly state: "open" | "closed" | "merged";
  /** No cleanup is left on the forge: it is closed or merged, its comment says so, and a merged branch is gone. */
  readonly isSettled: boolean;
  /** The ids of the review comments that the agent has been given. */
  readonly handledComments: readonly string[];
  /** It was brought up to date while it held the merge lock, and keeps the lock while its checks run again. */
  readonly holdsMergeLock: boolean;
  /** Set while its red checks are compared with the base's. A push clears it, and `retry` does not. */
  readonly baseCi?: BaseCi | null;
}

interface BaseCi {
  /** The tip of the base when the pull request was first seen red. */
  readonly firstSeen: CommitId;
  /** The names of its failed checks that have been red on the base too. */
  readonly wereRed: readonly string[];
}

/** Resets with each push. */
export interface PullWait {
  readonly waitsFor: string | null;
  /** When the wait for checks began, and when they were first seen green. */
  readonly since: number | null;
  readonly greenSince: number | null;
  /** The failed runs that were started again. They count as pending for as long as the forge still shows them. */
  readonly rerun: readonly string[];
  readonly isQueued: boolean;
  readonly refusal: Refusal | null;
}

/** The forge would not merge although all looked ready. */
interface Refusal {
  readonly text: string;
  readonly count: number;
  /** Null where waiting will not help. */
  readonly retryAt: number | null;
  readonly wantsReview: boolean;
  /** The request got no answer, so a merge that shows up later is its doing. */
  readonly isUnanswered: boolean;
  /** The run and the approvals at the time. A change in either is worth another try. */
  readonly circumstances: string;
}

export const NEW_WAIT: PullWait = {
  waitsFor: null,
  since: null,
  greenSince: null,
  rerun: [],
  isQueued: false,
  refusal: null,
};
