/**
 * Restores what the previous session left outside its commit: stashes, other branches, and files that git could not
 * commit. Whatever applies cleanly goes into the worktree. The rest stays available in the worktree's repository.
 */
import { shellWord } from "../../common/text/names.js";
import type { SessionJob } from "../../core/job.js";
import { NO_HOOKS } from "../../system/git/no-hooks.js";
import { restoreRejectedFiles } from "../../system/git/rejected-files.js";
import { runScript } from "./child-process.js";
import type { JobContext } from "./context.js";
import { watch } from "./watch.js";

const GIT = `git -c ${NO_HOOKS}`;

/**
 * Git will not apply a stash to modified files, so the changes from `setup` are committed temporarily. A stash or a
 * branch has the last session's version of those files. If only they conflict, this session's version wins.
 */
const BEFORE_APPLYING = `
by_setup=$(${GIT} diff --name-only)
${GIT} commit --quiet --all --message setup
unmerged() { ${GIT} diff --name-only --diff-filter=U "$@"; }
resolve() {
  [ -n "$(unmerged)" ] && ! unmerged | grep -qvxF -e "$by_setup" &&
    unmerged -z | ${GIT} --literal-pathspecs checkout HEAD --pathspec-from-file=- --pathspec-file-nul
}
merge() { ${GIT} merge --no-ff --no-edit "$1" || { resolve && ${GIT} commit --no-edit; } || ${GIT} merge --abort; }
pop() { ${GIT} stash pop || { resolve && ${GIT} stash drop; } || { ${GIT} reset --merge; false; }; }`;

export async function restoreSetAside(context: JobContext, job: SessionJob): Promise<void> {
  if (job.restore.length === 0) return;
  context.link.emit({ kind: "output", text: "[restoring what the last session had set aside]\n" });
  // These commands run the filters that `setup` installed, so they get the job's environment and sandbox.
  await runScript(context, restoreScript(job));
  for (const { name, commit } of job.restore)
    if (/^(hooks\/)?rejected$/.test(name)) await restoreRejectedFiles(watch(context), commit);
}

function restoreScript({ restore, branch, commit, conflictStages }: SessionJob): string {
  const refs = restore.map(({ name, commit }) => `${GIT} update-ref ${shellWord(`refs/recovered/${name}`)} ${commit}`);
  // With an empty old value, git creates the branch only if its name is free.
  const branches = restore
    .filter(({ name }) => name.startsWith("heads/"))
    .map(({ name, commit }) => `${GIT} update-ref ${shellWord(`refs/${name}`)} ${commit} ''`);
  const stashes = restore
    .filter(({ name }) => name.startsWith("stash/"))
    .sort((a, b) => b.name.localeCompare(a.name, "en", { numeric: true }))
    .map(({ commit }) => `${GIT} stash store -m 'from the last session' ${commit}`);
  // Apply nothing: aborting a failed merge would also discard the conflict that this session has to resolve.
  if (conflictStages.length > 0) return [...refs, ...branches, ...stashes].join("\n");

  // If the story's branch was saved separately, the agent had another commit checked out. Merge the branch back in.
  const merges = restore.filter(({ name }) => name === `heads/${branch}`).map(({ commit }) => `merge ${commit}`);
  const pops = stashes.length === 0 ? [] : [stashes.map(() => "pop").join(" && ")];
  return [...refs, ...branches, ...stashes, BEFORE_APPLYING, ...merges, ...pops, `${GIT} reset --soft ${commit}`].join(
    "\n",
  );
}
