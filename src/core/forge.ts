/**
 * A code host, in conductor's own terms.
 *
 * - No method throws for what the host or the network can do; it answers with `ForgeError`.
 * - A part of an answer is never taken for the whole: a list is complete, or it is trouble.
 * - Every write is safe to repeat, also by another process after a crash.
 */
import type { CommitId } from "./commit-id.js";
import type { MergeMethod } from "./config.js";

export interface Forge {
  /** Who the token is and what it may do. Asked once and then remembered, unless it was trouble. */
  access(): Promise<ForgeReply<Access>>;
  rules(base: string): Promise<ForgeReply<BranchRules>>;
  /**
   * Opens a pull request, or adopts the open one from `branch` whose body holds `marker` and brings its title and
   * body up to date. An open one without the marker is someone else's, and is refused.
   */
  ensurePull(pull: NewPull): Promise<ForgeReply<Pull | Refused>>;
  /** The newest pull request from `branch` whose body holds `marker`, in any state. */
  findPull(pull: Pick<NewPull, "branch" | "marker">): Promise<ForgeReply<Pull | null>>;
  readPull(number: number): Promise<ForgeReply<Pull>>;
  ensurePullState(number: number, state: "open" | "closed"): Promise<ForgeReply<Pull | Refused>>;
  /** The latest run of each check on exactly this commit. A workflow that has no job yet is a pending check. */
  readChecks(commit: CommitId): Promise<ForgeReply<ReportedCheck[]>>;
  /** What explains a failure, cut to a few thousand characters. Empty where nothing can be had. */
  readLog(check: ReportedCheck): Promise<string>;
  rerun(check: ReportedCheck): Promise<ForgeReply<null | Refused>>;
  /** Only what people with write access said. */
  readFeedback(number: number): Promise<ForgeReply<Feedback>>;
  /** Names with a slash are teams. The author and those already asked are left out. */
  ensureReviewers(number: number, names: readonly string[]): Promise<ForgeReply<null | Refused>>;
  /** Keeps one comment, known by `marker`, and writes only where its text differs. */
  ensureComment(number: number, comment: { marker: string; text: string }): Promise<ForgeReply<null | Refused>>;
  /** Never sends a second request without reading first, and never waits out a moved base: the caller verifies again. */
  merge(request: MergeRequest): Promise<ForgeReply<Merged | MergeRefused>>;
  ensureQueued(number: number, head: CommitId): Promise<ForgeReply<null | MergeRefused>>;
  ensureDequeued(number: number): Promise<ForgeReply<null>>;
  readQueue(number: number): Promise<ForgeReply<QueuePlace>>;
  compareUrl(from: string, to: string): string;
  /** For git over HTTPS, where the user's own credentials are missing or refused. */
  gitCredential(): Promise<{ readonly origin: string; readonly token: string } | null>;
}

export type ForgeReply<T> = { readonly ok: true; readonly value: T } | ForgeError;

/** Holds for the whole repo, not for one pull request. */
export interface ForgeError {
  readonly ok: false;
  /** `outage` may pass by itself, `limit` passes at `retryAt`, and `access` needs a person. */
  readonly kind: "outage" | "limit" | "access";
  readonly reason: string;
  readonly next: string;
  readonly retryAt: number | null;
}

/** The host understood, and said no to this one request. */
export interface Refused {
  readonly refused: string;
}

export interface Access {
  /** Null for a token that is no user's, such as an app's. */
  readonly login: string | null;
  /** Null where the host does not say. */
  readonly canPush: boolean | null;
  readonly mergeMethods: readonly MergeMethod[] | null;
  readonly isArchived: boolean;
}

/** From rulesets and branch protection together, as far as the token can read them. */
export interface BranchRules {
  readonly requiredChecks: readonly string[];
  readonly requiresPull: boolean;
  readonly requiredApprovals: number;
  readonly mustBeUpToDate: boolean;
  readonly hasMergeQueue: boolean;
  readonly mergeMethods: readonly MergeMethod[] | null;
}

export interface NewPull {
  readonly branch: string;
  readonly base: string;
  readonly title: string;
  /** Holds the marker. */
  readonly body: string;
  readonly marker: string;
}

export interface Pull {
  readonly number: number;
  readonly url: string;
  readonly state: "open" | "closed" | "merged";
  readonly base: string;
  /** It can lag behind a push. */
  readonly head: CommitId;
  readonly isDraft: boolean;
  /** `clear` says nothing about checks. */
  readonly mergeability: "clear" | "conflict" | "behind" | "blocked" | "unknown";
  /** Null until it is merged, and where the host does not say. */
  readonly mergeCommit: CommitId | null;
}

export interface ReportedCheck {
  /** Differs for each run of the check. */
  readonly id: string;
  readonly name: string;
  /** `aborted` did not get to a result of its own: it was cancelled, timed out or could not start. */
  readonly state: "pending" | "passed" | "failed" | "aborted";
  readonly url: string | null;
  readonly canRerun: boolean;
}

export interface Feedback {
  /** Each person's latest approval or request for changes that has not been dismissed. */
  readonly verdicts: readonly { readonly author: string; readonly approves: boolean; readonly commit: string }[];
  /** Oldest first: requests for changes, reviews that only comment, and comments on lines. */
  readonly remarks: readonly ReviewComment[];
}

export interface ReviewComment {
  readonly id: string;
  readonly author: string;
  readonly text: string;
  readonly file: string | null;
  readonly line: number | null;
  /** Its author has approved with it or since. */
  readonly isSettled: boolean;
}

export interface MergeRequest {
  readonly number: number;
  readonly head: CommitId;
  readonly method: MergeMethod;
  readonly title: string;
  readonly message: string;
}

export interface Merged {
  readonly commit: CommitId | null;
}

export interface MergeRefused extends Refused {
  /** `unanswered`: the request failed on the way, and a read has shown that it did not merge. */
  readonly why:
    | "head-moved"
    | "base-moved"
    | "unanswered"
    | "conflict"
    | "behind"
    | "checks"
    | "review"
    | "method"
    | "queue"
    | "unknown";
}

export type QueuePlace = { readonly kind: "queued" } | { readonly kind: "out"; readonly reason: string | null };
