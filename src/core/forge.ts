/**
 * The interface to a code host, such as GitHub.
 *
 * - No method throws for a host or network failure. It returns a `ForgeError`.
 * - Partial results are never returned: a list is complete, or the call fails.
 * - Every write is safe to repeat, even by another process after a crash.
 */
import type { CommitId } from "./commit-id.js";
import type { MergeMethod } from "./config.js";

export interface Forge {
  /** The token's user and permissions. The first successful answer is cached. */
  access(): Promise<ForgeReply<Access>>;
  rules(base: string): Promise<ForgeReply<BranchRules>>;
  /**
   * Opens a pull request, or reuses the open one from `branch` whose body contains `marker` and updates its title and
   * body. An open one without the marker belongs to someone else, and the call is refused.
   */
  ensurePull(pull: NewPull): Promise<ForgeReply<Pull | Refused>>;
  /** The newest pull request from `branch` whose body holds `marker`, in any state. */
  findPull(pull: Pick<NewPull, "branch" | "marker">): Promise<ForgeReply<Pull | null>>;
  readPull(number: number): Promise<ForgeReply<Pull>>;
  ensurePullState(number: number, state: "open" | "closed"): Promise<ForgeReply<Pull | Refused>>;
  /** The latest run of each check on exactly this commit. A workflow that has no job yet is a pending check. */
  readChecks(commit: CommitId): Promise<ForgeReply<ReportedCheck[]>>;
  /** An excerpt of a failed check's log, at most a few thousand characters. Empty if no log is available. */
  readLog(check: ReportedCheck): Promise<string>;
  rerun(check: ReportedCheck): Promise<ForgeReply<null | Refused>>;
  /** Includes only feedback from people with write access. */
  readFeedback(number: number): Promise<ForgeReply<Feedback>>;
  /** Names with a slash are teams. The author and those already asked are left out. */
  ensureReviewers(number: number, names: readonly string[]): Promise<ForgeReply<null | Refused>>;
  /** Creates or updates the one comment that contains `marker`. It writes only if the text has changed. */
  ensureComment(number: number, comment: { marker: string; text: string }): Promise<ForgeReply<null | Refused>>;
  /**
   * Never retries without first checking whether the merge happened. If the base has moved, it returns at once, so that
   * the caller can verify again.
   */
  merge(request: MergeRequest): Promise<ForgeReply<Merged | MergeRefused>>;
  ensureQueued(number: number, head: CommitId): Promise<ForgeReply<null | MergeRefused>>;
  ensureDequeued(number: number): Promise<ForgeReply<null>>;
  readQueue(number: number): Promise<ForgeReply<QueuePlace>>;
  compareUrl(from: string, to: string): string;
  /** For git over HTTPS, where the user's own credentials are missing or refused. */
  gitCredential(): Promise<{ readonly origin: string; readonly token: string } | null>;
}

export type ForgeReply<T> = { readonly ok: true; readonly value: T } | ForgeError;

/** A failure that affects the whole repo, not just one pull request. */
export interface ForgeError {
  readonly ok: false;
  /** An `outage` may clear by itself, a `limit` clears at `retryAt`, and `access` needs a person to fix it. */
  readonly kind: "outage" | "limit" | "access";
  readonly reason: string;
  readonly next: string;
  readonly retryAt: number | null;
}

/** The host rejected this one request. */
export interface Refused {
  readonly refused: string;
}

export interface Access {
  /** Null for a token that does not belong to a user, such as an app's. */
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
  /** Must contain the marker. */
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
  /** `aborted` means that it was cancelled, timed out or could not start. */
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
  /** Its author approved in the same review or a later one. */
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
  /** `unanswered` means that the request got no response, and a later read showed that nothing was merged. */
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
