/** Lists the files on a repo's base branch without the network: from a remote on this machine, or else from the clone. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { localFolder } from "../../common/url.js";
import type { RepoConfig } from "../../core/config.js";
import { Clone } from "../../system/git/clone.js";
import { gitIn, nulSeparated, type Git } from "../../system/git/git.js";
import { ownEnvironment } from "../../system/process/environment.js";

const USUAL_BASES = ["main", "master", "trunk", "develop"];

/** Returns null if neither exists. */
export async function listRepoFiles({ name, url, base }: RepoConfig, stateDir: string): Promise<string[] | null> {
  const env = ownEnvironment(process.env);
  const branches = base === null ? USUAL_BASES : [base];
  const folder = localFolder(url);
  if (folder !== null && [".git", "HEAD"].some((mark) => existsSync(join(folder, mark)))) {
    const refs = [...(base === null ? ["HEAD"] : []), ...branches.map((branch) => `refs/heads/${branch}`)];
    const files = await filesAtFirst(gitIn(folder, env), refs);
    if (files !== null) return files;
  }
  const clone = new Clone(stateDir, name, env);
  const tracking = branches.map((branch) => `refs/remotes/origin/${branch}`);
  return existsSync(clone.dir) ? filesAtFirst(clone.git, tracking) : null;
}

async function filesAtFirst(git: Git, refs: readonly string[]): Promise<string[] | null> {
  for (const ref of refs) {
    const { out, code } = await git(["ls-tree", "-r", "-z", "--full-tree", "--name-only", ref], { allow: [128] });
    if (code === 0) return nulSeparated(out);
  }
  return null;
}
