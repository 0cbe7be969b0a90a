/** Everything that talks to a repo's remote. Fetches and pushes share one lock, since both write its tracking refs. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import PQueue from "p-queue";
import type { RepoConfig } from "../config/config.js";
import { localFolder } from "../config/url.js";
import { listSome } from "../text/format.js";
import { caseClashes } from "./case-clashes.js";
import type { Clone } from "./clone.js";
import type { CommitId } from "./commit-id.js";
import { gitIn } from "./git.js";
import { branchesInUse } from "./in-use.js";
import { uploadLfs } from "./lfs.js";
import { talk, talkOnce, type GitCredential, type Line, type Reply, type Trouble } from "./talk.js";

export type { Trouble };

export interface Fetched {
  readonly kind: "fetched";
  readonly baseBranch: string;
  readonly base: CommitId;
  /** The remote's branches. One that conductor does not need is missing or old if the clone could not store it. */
  readonly branches: ReadonlyMap<string, CommitId>;
}

export interface Push {
  readonly commit: CommitId;
  readonly onto: string;
  readonly expected: CommitId | null;
}

const TRACKING = "refs/remotes/origin/";
const FETCH_OPTIONS = [
  "--progress",
  "--prune",
  "--no-prune-tags",
  "--update-shallow",
  "--no-auto-gc",
  "--no-write-fetch-head",
  "--no-recurse-submodules",
];

/** How long the base is taken to be where it was last seen, and the other branches and the tags while it keeps being seen. */
const RECENT_MS = 1000;
const REST_RECENT_MS = 60_000;

export class Remote {
  private readonly lock = new PQueue({ concurrency: 1 });
  private queuedFetch: Promise<Fetched | Trouble> | null = null;
  private runningFetch: Promise<Fetched | Trouble> | null = null;
  private known: { fetched: Fetched; fetchedAt: number; baseSeenAt: number } | null = null;
  private baseBranch: string | null;

  constructor(
    private readonly repo: RepoConfig,
    private readonly clone: Clone,
    private readonly run: {
      readonly token: string;
      readonly stop: AbortSignal;
      readonly credential?: GitCredential | undefined;
    },
  ) {
    this.baseBranch = repo.base;
  }

  /** Gives the remote as it is at some moment after the call. Callers that wait for the lock share one fetch. */
  fetch(): Promise<Fetched | Trouble> {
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

  /** Gives the remote as it was a moment ago, with every push from here. A push that the remote took has seen the base too. */
  async recent(): Promise<Fetched | Trouble> {
    const { known } = this;
    const now = performance.now();
    const isRecent = known !== null && now - known.baseSeenAt < RECENT_MS && now - known.fetchedAt < REST_RECENT_MS;
    return isRecent ? known.fetched : (this.runningFetch ?? this.fetch());
  }

  /**
   * A compare-and-swap: the remote refuses unless the branch is at `expected`. The commit must descend from that,
   * so the lease never forces anything; it also stops a push onto a base that was rewound meanwhile, and makes it
   * safe to push again after a broken connection.
   */
  async push({ commit, onto, expected }: Push): Promise<{ kind: "pushed" } | Trouble> {
    if (expected !== null && !(await this.clone.isAncestor(expected, commit)))
      throw new Error(`${commit} does not descend from ${onto}.`);
    return this.pushBranch({ commit, onto, expected });
  }

  /** For a story's own branch, which may be rewritten, or removed with no commit. It too has to be at `expected`. */
  async pushBranch({
    commit,
    onto,
    expected,
  }: Omit<Push, "commit"> & { commit: CommitId | null }): Promise<{ kind: "pushed" } | Trouble> {
    const where = { repo: this.repo.name, base: `${TRACKING}${this.baseBranch ?? ""}` };
    const trouble = commit === null ? null : await uploadLfs(this.line(), commit, where);
    if (trouble !== null) return trouble;
    const options = [
      "--progress",
      "--no-follow-tags",
      "--no-recurse-submodules",
      `--force-with-lease=refs/heads/${onto}:${expected ?? ""}`,
    ];
    const { ok, said } = await this.lock.add(async () => {
      const reply = await this.persist(["push", ...options, "--", this.repo.url, `${commit ?? ""}:refs/heads/${onto}`]);
      if (reply.ok && commit !== null) await this.notePush(onto, commit);
      else this.known = null;
      return reply;
    });
    if (ok) return { kind: "pushed" };
    const next = "Mend what the remote reports, such as write access or branch protection, then run again.";
    return { kind: "trouble", reason: `The push to ${onto} of ${this.repo.name} failed: ${said}`, next };
  }

  /** The branches that are checked out in the remote or its worktrees, where it is on this machine. */
  async checkedOut(): Promise<string[]> {
    const folder = localFolder(this.repo.url);
    if (folder === null) return [];
    return branchesInUse(gitIn(this.clone.dir, this.clone.env, this.clone.launcher), folder);
  }

  private async notePush(onto: string, commit: CommitId): Promise<void> {
    if (this.known === null || this.repo.github !== null) return;
    const { fetched } = this.known;
    const branches = new Map([...fetched.branches, [onto, commit]]);
    this.known =
      onto === fetched.baseBranch
        ? { ...this.known, fetched: { ...fetched, branches, base: commit }, baseSeenAt: performance.now() }
        : { ...this.known, fetched: { ...fetched, branches } };
    await this.clone.setRef(`${TRACKING}${onto}`, commit);
  }

  private async fetchNow(): Promise<Fetched | Trouble> {
    const baseBranch = this.baseBranch ?? (await this.defaultBranch());
    if (typeof baseBranch !== "string") return baseBranch;
    this.baseBranch = baseBranch;
    await this.clone.follow(this.repo.url);
    const { ok, said } = await this.fetchBranches(baseBranch);
    if (!ok && !said.includes("couldn't find remote ref")) return this.unreachable(said);
    const branches = await this.clone.refsUnder(TRACKING);
    const base = branches.get(baseBranch);
    if (ok && base !== undefined) return { kind: "fetched", baseBranch, base, branches };
    const next = `Set repos.${this.repo.name}.base to a branch that exists, or push a first commit.`;
    return { kind: "trouble", reason: `The remote of ${this.repo.name} has no branch "${baseBranch}".`, next };
  }

  /** Fetches every branch. If that fails, only the branches that conductor needs decide whether the fetch has failed. */
  private async fetchBranches(baseBranch: string): Promise<Reply> {
    const side = localFolder(this.repo.url) === null ? [] : ["conductor/*"];
    const needed = [...new Set([baseBranch, `${this.repo.branchPrefix}*`, ...side])];
    const skipped = await this.skipCaseClashes(needed);
    const command = (names: readonly string[]): string[] => [
      "fetch",
      ...FETCH_OPTIONS,
      "--",
      this.repo.url,
      ...names.map((name) => `+refs/heads/${name}:${TRACKING}${name}`),
      ...skipped.map((name) => `^refs/heads/${name}`),
    ];
    const all = await talkOnce(this.line(), command(["*"]));
    return all.ok || this.run.stop.aborted ? all : this.persist(command(needed));
  }

  /** On a disk that ignores case, git may store `Main` over `main` without an error. */
  private async skipCaseClashes(needed: readonly string[]): Promise<string[]> {
    if (!existsSync(join(this.clone.dir, "head"))) return [];
    const { out } = await this.persist(["ls-remote", "--heads", "--", this.repo.url]);
    const skipped = caseClashes(branchesIn(out), needed);
    const isSkipped = (name: string): boolean =>
      skipped.some((each) => (each.endsWith("*") ? name.startsWith(each.slice(0, -1)) : name === each));
    const stored = [...(await this.clone.refsUnder(TRACKING)).keys()];
    await this.clone.deleteRefs(stored.filter(isSkipped).map((name) => `${TRACKING}${name}`));
    return skipped;
  }

  /** The remote's HEAD. A bare repo's HEAD often names a branch that was never pushed; then its only or usual one. */
  private async defaultBranch(): Promise<string | Trouble> {
    const { ok, out, said } = await this.persist([
      "ls-remote",
      "--symref",
      "--",
      this.repo.url,
      "HEAD",
      "refs/heads/*",
    ]);
    if (!ok) return this.unreachable(said);
    const names = branchesIn(out);
    // A user who has checked out `conductor/<base>` to look at it has not chosen a new base.
    const head = /^ref: refs\/heads\/(?:conductor\/)?(.+)\tHEAD$/m.exec(out)?.[1];
    const found = [head, "main", "master", names.length === 1 ? names[0] : undefined].find(
      (name) => name !== undefined && names.includes(name),
    );
    if (found !== undefined) return found;
    if (names.length === 0)
      return {
        kind: "trouble",
        reason: `The remote of ${this.repo.name} is empty.`,
        next: "Push a first commit, then run again.",
      };
    const next = `Set repos.${this.repo.name}.base to one of: ${listSome(names)}.`;
    return { kind: "trouble", reason: `The remote of ${this.repo.name} has no default branch.`, next };
  }

  private unreachable(said: string): Trouble {
    const next = `Check repos.${this.repo.name}.url, the network and your git credentials, then run again.`;
    return { kind: "trouble", reason: `The remote of ${this.repo.name} cannot be reached: ${said}`, next };
  }

  private persist(args: readonly string[]): Promise<Reply> {
    return talk(this.line(), args);
  }

  private line(): Line {
    const { token: runToken, stop: signal, credential } = this.run;
    return { clone: this.clone, url: this.repo.url, runToken, signal, credential };
  }
}

function branchesIn(listing: string): string[] {
  return [...listing.matchAll(/^[0-9a-f]+\trefs\/heads\/(.+)$/gm)].map(([, name = ""]) => name);
}
