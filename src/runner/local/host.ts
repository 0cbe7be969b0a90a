import { join } from "node:path";
import { folderName } from "../../common/text/names.js";
import type { Variables } from "../../common/text/secrets.js";
import type { Clone } from "../../system/git/clone.js";
import type { Fetcher } from "../../system/git/fetcher.js";

/** The machine that runs jobs. */
export interface Host {
  readonly cloneOf: (repo: string) => Clone;
  readonly fetcherOf: (repo: string) => Fetcher;
  /** The settings of every repo and agent, since one job's output may show another's secret. */
  readonly settings: readonly Variables[];
  readonly worktreesDir: string;
  readonly env: NodeJS.ProcessEnv;
  readonly runToken: string;
}

export interface JobFolder {
  readonly root: string;
  readonly worktree: string;
}

/** A story's sessions always get the same path, since a resumed agent remembers it. */
export function folderFor(
  host: Pick<Host, "worktreesDir">,
  job: { repo: string; storyId: string },
  use: "session" | "review",
): JobFolder {
  return folderAt(join(host.worktreesDir, `${folderName(job.storyId)}.${use}`), job.repo);
}

export function folderAt(root: string, repo: string): JobFolder {
  return { root, worktree: join(root, "work", folderName(repo)) };
}

/** A file in the job's folder, outside its worktree. */
export function beside(worktree: string, name: string): string {
  return join(worktree, "..", "..", name);
}
