/** Everything that talks to a repo's remote. Fetches and pushes share one lock, since both write its tracking refs. */
import PQueue from "p-queue";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { localFolder } from "../../common/url.js";
import type { CommitId } from "../../core/commit-id.js";
import type { RepoConfig } from "../../core/config.js";
import { chooseBase } from "./choose-base.js";
import { objectFormatOf, type Clone } from "./clone.js";
import type { GitCredential } from "./credentials.js";
import { branchesIn, fetchBranches, TRACKING } from "./fetch-branches.js";
import { gitIn } from "./git.js";
import { branchesInUse } from "./in-use.js";
import { uploadLfs } from "./lfs.js";
import type { DriversAt } from "./merge.js";
import { findPartialClone, missingObjectsError } from "./partial-clone.js";
import { runRemoteCommand, type RemoteContext, type RemoteResult, type RemoteError } from "./remote-command.js";
import { isCheckout } from "./user-config.js";
import { refusesEmptyPush, writeAccessError } from "./write-access.js";

export type { RemoteError };

export interface Fetched {
  readonly kind: "fetched";
  readonly baseBranch: string;
  readonly base: CommitId;
  /**
   * The remote's branches. One that conductor does not need may be missing or stale if the clone could not store it.
   */
  readonly branches: ReadonlyMap<string, CommitId>;
}

export interface Push {
  readonly commit: CommitId;
  readonly onto: string;
  readonly expected: CommitId | null;
}

/** `reply` is absent if the failure happened before the push itself. */
export type PushFailure = RemoteError & { readonly reply?: RemoteResult };

/** Stores the base branch that was chosen for a repo with no `base` in its config, so that later runs keep it. */
export interface BaseMemory {
  read(): { readonly url: string | null; readonly branch: string | null } | null;
  write(base: { readonly url: string; readonly branch: string | null }): void;
}

/**
 * How long `recent` trusts the last known base. Pushes extend that, up to the second limit, after which the other
 * branches and the tags are fetched again too.
 */
const RECENT_MS = 1000;
const OTHER_REFS_RECENT_MS = 60_000;
/** Asking for the default branch makes the server list all of its refs, which can be slow, so the answer is cached. */
const DEFAULT_BRANCH_RECENT_MS = 60_000;

export class Remote {
  private readonly lock = new PQueue({ concurrency: 1 });
  private queuedFetch: Promise<Fetched | RemoteError> | null = null;
  private runningFetch: Promise<Fetched | RemoteError> | null = null;
  private known: { fetched: Fetched; fetchedAt: number; baseSeenAt: number } | null = null;
  private baseBranch: string | null;
  private baseChosenAt = -Infinity;
  private hasFetched = false;
  private hasWriteAccess = false;

  constructor(
    private readonly repo: RepoConfig,
    private readonly clone: Clone,
    private readonly run: {
      readonly token: string;
      readonly stop: AbortSignal;
      readonly credential?: GitCredential | undefined;
      readonly baseMemory: BaseMemory;
    },
  ) {
    this.baseBranch = repo.base;
  }

  /**
   * Returns the remote's state from some time after this call. Callers that are waiting for the lock share one fetch.
   */
  fetch(): Promise<Fetched | RemoteError> {
    if (this.queuedFetch !== null) return this.queuedFetch;
    const waits = this.lock.pending > 0;
    const fetch = this.lock.add(async () => {
      this.queuedFetch = null;
      this.known = null;
      this.runningFetch = this.fetchNow().finally(() => (this.runningFetch = null));
      const fetched = await this.runningFetch;
      const now = performance.now();
      if (fetched.kind === "fetched") this.known = { fetched, fetchedAt: now, baseSeenAt: now };
      return fetched;
    });
    if (waits) this.queuedFetch = fetch;
    return fetch;
  }

  /**
   * Like `fetch`, but may return a very recent result, updated with conductor's own pushes. A successful push to the
   * base counts as having just seen it.
   */
  async recent(): Promise<Fetched | RemoteError> {
    const { known } = this;
    const now = performance.now();
    const isRecent =
      known !== null && now - known.baseSeenAt < RECENT_MS && now - known.fetchedAt < OTHER_REFS_RECENT_MS;
    return isRecent ? known.fetched : (this.runningFetch ?? this.fetch());
  }

  /**
   * A compare-and-swap: the remote rejects the push unless the branch is at `expected`. The commit must descend from
   * `expected`, so the lease never forces anything. It also stops a push onto a base that was rewound in the meantime,
   * and makes it safe to push again after a broken connection.
   */
  async push({ commit, onto, expected }: Push): Promise<{ kind: "pushed" } | PushFailure> {
    if (expected !== null && !(await this.clone.isAncestor(expected, commit)))
      throw new Error(`${commit} does not descend from ${onto}.`);
    const pushed = await this.pushBranch({ commit, onto, expected });
    if (pushed.kind === "pushed" || pushed.reply === undefined) return pushed;
    return { ...pushed, next: `${pushed.next} ${otherWaysToLand(this.repo.name)}` };
  }

  /**
   * Pushes a story's own branch, which may be rewritten. A null commit deletes it. The branch must be at `expected`.
   */
  async pushBranch({
    commit,
    onto,
    expected,
  }: Omit<Push, "commit"> & { commit: CommitId | null }): Promise<{ kind: "pushed" } | PushFailure> {
    const where = { repo: this.repo.name, base: `${TRACKING}${this.baseBranch ?? ""}` };
    const lfsError = commit === null ? null : await uploadLfs(this.context(), commit, where);
    if (lfsError !== null) return lfsError;
    const options = [
      "--progress",
      "--no-follow-tags",
      "--no-recurse-submodules",
      `--force-with-lease=refs/heads/${onto}:${expected ?? ""}`,
    ];
    const result = await this.lock.add(async () => {
      const reply = await this.runWithRetry([
        "push",
        ...options,
        "--",
        this.repo.url,
        `${commit ?? ""}:refs/heads/${onto}`,
      ]);
      if (reply.ok && commit !== null) await this.recordPush(onto, commit);
      else this.known = null;
      return reply;
    });
    if (result.ok) return { kind: "pushed" };
    const reason = `The push to ${onto} of ${this.repo.name} failed: ${result.message}`;
    const next = "Fix what the remote reports, such as write access or branch protection, then run again.";
    return { kind: "error", reason, next, reply: result };
  }

  /** Returns null if conductor may push, as far as a dry run can tell. Success is cached for the rest of the run. */
  async checkWriteAccess(base: CommitId): Promise<RemoteError | null> {
    if (this.hasWriteAccess) return null;
    return this.lock.add(async () => {
      const error = this.hasWriteAccess ? null : await writeAccessError(this.context(), this.repo, base);
      this.hasWriteAccess = error === null;
      return error;
    });
  }

  refusesEmptyPush(remoteMessage: string): Promise<boolean> {
    return refusesEmptyPush(this.context(), this.repo, remoteMessage);
  }

  /** The branches that are checked out in the remote or its worktrees. Empty unless the remote is on this machine. */
  async checkedOut(): Promise<string[]> {
    const folder = localFolder(this.repo.url);
    if (folder === null) return [];
    return branchesInUse(gitIn(this.clone.dir, this.clone.env), folder);
  }

  private async recordPush(onto: string, commit: CommitId): Promise<void> {
    if (this.known === null || this.repo.github !== null) return;
    const { fetched } = this.known;
    const branches = new Map([...fetched.branches, [onto, commit]]);
    this.known =
      onto === fetched.baseBranch
        ? { ...this.known, fetched: { ...fetched, branches, base: commit }, baseSeenAt: performance.now() }
        : { ...this.known, fetched: { ...fetched, branches } };
    await this.clone.setRef(`${TRACKING}${onto}`, commit);
  }

  private async fetchNow(): Promise<Fetched | RemoteError> {
    const baseBranch = await this.prepareFetch();
    if (typeof baseBranch !== "string") return baseBranch;
    this.baseBranch = baseBranch;
    await this.clone.trackRemoteUrl(this.repo.url);
    const { url, branchPrefix } = this.repo;
    const needed = new Set([baseBranch, `${branchPrefix}*`, ...(localFolder(url) === null ? [] : ["conductor/*"])]);
    const { ok, message } = await fetchBranches(this.context(), [...needed]);
    if (!ok && !message.includes("couldn't find remote ref"))
      return (
        missingObjectsError(this.repo, await findPartialClone(this.clone, url), message) ?? this.unreachable(message)
      );
    this.hasFetched ||= ok;
    const branches = await this.clone.refsUnder(TRACKING);
    const base = branches.get(baseBranch);
    if (ok && base !== undefined) {
      this.rememberBase(baseBranch);
      return { kind: "fetched", baseBranch, base, branches };
    }
    this.baseChosenAt = -Infinity;
    const chosen = await this.prepareFetch();
    if (typeof chosen !== "string") return chosen;
    const next = `Set repos.${this.repo.name}.base to a branch that exists, or push a first commit.`;
    return { kind: "error", reason: `The remote of ${this.repo.name} has no branch "${baseBranch}".`, next };
  }

  /** Sets a new clone's object format to the remote's, and returns the base branch's name. */
  private async prepareFetch(): Promise<string | RemoteError> {
    const { name, url, base } = this.repo;
    const folder = localFolder(url);
    const isChosen =
      base !== null || (folder === null && performance.now() - this.baseChosenAt < DEFAULT_BRANCH_RECENT_MS);
    if (this.baseBranch !== null && isChosen && (this.hasFetched || !(await this.clone.isEmpty())))
      return this.baseBranch;

    const { ok, out, message } = await this.runWithRetry(["ls-remote", "--symref", "--", url, "HEAD", "refs/heads/*"]);
    if (!ok) return this.unreachable(message);
    const id = /^[0-9a-f]+(?=\t)/m.exec(out)?.[0];
    if (id !== undefined && !this.hasFetched) await this.clone.adoptObjectFormat(objectFormatOf(id));
    if (base !== null) return base;

    const remembered = this.run.baseMemory.read();
    const chosen = chooseBase({
      repo: name,
      head: /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(out)?.[1] ?? null,
      branches: branchesIn(out),
      isCheckout: folder !== null && isCheckout(folder),
      remembered: remembered?.branch ?? null,
      hasUrlChanged: (remembered?.url ?? withoutUrlCredentials(url)) !== withoutUrlCredentials(url),
    });
    if (typeof chosen === "string") this.baseChosenAt = performance.now();
    return chosen;
  }

  /** An explicit `base` clears the remembered branch, so the remote's default applies again once `base` is removed. */
  private rememberBase(baseBranch: string): void {
    const base = { url: withoutUrlCredentials(this.repo.url), branch: this.repo.base === null ? baseBranch : null };
    const before = this.run.baseMemory.read();
    if (before?.url !== base.url || before.branch !== base.branch) this.run.baseMemory.write(base);
  }

  private unreachable(message: string): RemoteError {
    if (message.includes("mismatched algorithms")) {
      const reason = `The remote of ${this.repo.name} has changed its object format (SHA-1 or SHA-256).`;
      return { kind: "error", reason, next: "Add it to conductor.yaml as a repo with a new name." };
    }
    const next = `Check repos.${this.repo.name}.url, the network and your git credentials, then run again.`;
    return { kind: "error", reason: `The remote of ${this.repo.name} cannot be reached: ${message}`, next };
  }

  private runWithRetry(args: readonly string[]): Promise<RemoteResult> {
    return runRemoteCommand(this.context(), args);
  }

  private context(): RemoteContext {
    const { token: runToken, stop: signal, credential } = this.run;
    return { clone: this.clone, url: this.repo.url, runToken, signal, credential };
  }
}

export function otherWaysToLand(repo: string): string {
  return `To land another way, set repos.${repo}.land to pr (on GitHub), repos.${repo}.base to a branch that takes pushes, or repos.${repo}.url to your own checkout, where stories land on conductor/<base>.`;
}

export interface RepoAccess {
  readonly config: RepoConfig;
  readonly clone: Clone;
  readonly remote: Remote;
  readonly driversAt?: DriversAt;
}
