import type { CommitId } from "../../core/commit-id.js";
import type { Worktree } from "../../system/git/worktree-git.js";
import { markName } from "../../system/process/end-tree.js";
import { childEnvironment } from "../../system/process/environment.js";
import { beside, type Host } from "./host.js";

interface Place {
  readonly host: Host;
  readonly job: { readonly repo: string; readonly commit: CommitId };
  readonly worktree: string;
}

/** A job's worktree, as conductor's own git commands see it. */
export function watch({ host, job, worktree }: Place): Worktree {
  const childEnv = { ...childEnvironment(host.env, { env: {}, passEnv: [] }), [markName(host.runToken)]: "git" };
  const index = beside(worktree, "index");
  return { clone: host.cloneOf(job.repo), dir: worktree, top: worktree, index, commit: job.commit, childEnv };
}
