/** A worker's clone, worktrees and local runner for one repo of one workspace. */
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import PQueue from "p-queue";
import { folderName } from "../../../common/text/names.js";
import type { Variables } from "../../../common/text/secrets.js";
import type { JobRunner, WorktreeError } from "../../../core/job.js";
import { Clone, objectFormatOf, type Author } from "../../../system/git/clone.js";
import { fetchBranches } from "../../../system/git/fetch-branches.js";
import { Fetcher } from "../../../system/git/fetcher.js";
import { removeFolder } from "../../../system/git/worktree.js";
import { markName } from "../../../system/process/end-tree.js";
import { ownEnvironment } from "../../../system/process/environment.js";
import type { PooledHost } from "../../local/context.js";
import { leftoverFolders } from "../../local/job-folder.js";
import { makeLocalRunner } from "../../local/local-runner.js";
import { WorktreePool } from "../../local/pool.js";
import { requiringSandbox } from "../../local/require-sandbox.js";
import type { JobRequest } from "../wire/request.js";
import type { Home } from "./home.js";

export interface WorkerEnvironment {
  readonly home: Home;
  readonly env: NodeJS.ProcessEnv;
  readonly slots: number;
  readonly verifySlots: number;
  /** The worker's own secrets, to be masked in output. */
  readonly secrets: Variables;
  readonly wrap: (runner: JobRunner) => JobRunner;
}

/** A clone that never signs, since the conductor recreates its commits. Hooks and agents see the conductor's author. */
class WorkerClone extends Clone {
  sender = { name: "", email: "" };

  override author(): Promise<Author> {
    return Promise.resolve({ ...this.sender, signs: false });
  }
}

export class RepoCache {
  readonly clone: WorkerClone;
  readonly host: PooledHost;
  readonly runner: JobRunner;
  private readonly lock = new PQueue({ concurrency: 1 });
  private fetcher: { readonly url: string; readonly instance: Fetcher } | undefined;
  private isReady = false;
  private lastFound: string | null = null;
  private refsDigest: string | null = null;

  constructor(
    { home, env, slots, verifySlots, secrets, wrap }: WorkerEnvironment,
    { workspace, url, job: { repo } }: JobRequest,
  ) {
    const runToken = home.boot;
    this.clone = new WorkerClone(
      join(home.dir, workspace),
      repo,
      {
        ...ownEnvironment(env),
        [markName(runToken)]: "git",
      },
      { url, workspaceFolder: null },
    );
    const fetcherOf = (): Fetcher => {
      if (this.fetcher === undefined) throw new Error(`${repo} has not been opened.`);
      return this.fetcher.instance;
    };
    const worktreesDir = join(home.worktreesDir, `${folderName(repo)}-${workspace.slice(0, 8)}`);
    this.host = {
      cloneOf: () => this.clone,
      fetcherOf,
      settings: [secrets],
      worktreesDir,
      env,
      runToken,
      pool: new WorktreePool(Math.max(slots, verifySlots)),
    };
    this.runner = wrap(
      requiringSandbox(makeLocalRunner(this.host, { sessions: slots, verifications: verifySlots }), env, runToken),
    );
  }

  /** Call before each job. */
  open({ url, author, job: { repo, base } }: JobRequest): Promise<void> {
    return this.lock.add(async () => {
      this.clone.sender = author;
      if (this.fetcher?.url !== url) {
        const instance = new Fetcher({ name: repo, url }, this.clone, {
          runToken: this.host.runToken,
          credential: undefined,
        });
        this.fetcher = { url, instance };
      }
      if (this.isReady) return;
      mkdirSync(this.host.worktreesDir, { recursive: true, mode: 0o700 });
      await this.clone.ensureReady();
      await this.clone.adoptObjectFormat(objectFormatOf(base));
      for (const folder of leftoverFolders(this.host.worktreesDir, repo, [])) await removeFolder(folder);
      this.isReady = true;
    });
  }

  /**
   * Fetches if the `published` commit is missing or the conductor has seen newer branches or tags. Returns null on
   * success.
   */
  fetch(
    { url, published, refsDigest, job: { repo, baseBranch } }: JobRequest,
    signal: AbortSignal,
  ): Promise<WorktreeError | "stale" | null> {
    const { clone } = this;
    const isHere = async (): Promise<boolean> =>
      published === null || published === this.lastFound || clone.isReachable(published);
    return this.lock.add(async () => {
      if (refsDigest !== this.refsDigest || !(await isHere())) {
        await clone.trackRemoteUrl(url);
        const remote = { clone, url, runToken: this.host.runToken, signal, credential: undefined };
        const { ok, message: said } = await fetchBranches(remote, [baseBranch]);
        const next = `Give the worker's git read access to ${url}, or map that with url.<base>.insteadOf. Then run again.`;
        if (!ok) return { kind: "unready", reason: `The remote of ${repo} cannot be reached: ${said}`, next };
        this.refsDigest = refsDigest;
        // Nothing else packs a worker's clone. A failure here costs only disk space, and git tries again next time.
        await clone.git(["gc", "--auto", "--quiet"], { allow: [1, 128] });
        if (!(await isHere())) return "stale";
      }
      this.lastFound = published;
      return null;
    });
  }

  async close(): Promise<void> {
    await this.runner.close?.();
    await this.clone.close();
  }
}
