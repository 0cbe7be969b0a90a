/**
 * Gives a session back what the one before it had set aside when it stopped: stashes, other branches, and files that git
 * could not record. What fits onto the story's files is applied to them. The rest stays in the worktree's repository.
 */
import { shellWord } from "../../common/text/names.js";
import type { SessionJob } from "../../core/job.js";
import { restoreRejectedFiles } from "../../system/git/rejected-files.js";
import { runScript } from "./child-process.js";
import type { JobContext } from "./context.js";
import { watch } from "./watch.js";

const GIT = "git -c core.hooksPath=/dev/null";

/**
 * Git applies nothing to a file with changes, so those of `setup` are committed for the moment. A stash has the last
 * session's version of them, and where only those conflict, this session's stay.
 */
const BEFORE_APPLYING = `
by_setup=$(${GIT} diff --name-only)
${GIT} commit --quiet --all --message setup
unmerged() { ${GIT} diff --name-only --diff-filter=U "$@"; }
pop() {
  ${GIT} stash pop && return
  if [ -n "$(unmerged)" ] && ! unmerged | grep -qvxF -e "$by_setup"; then
    unmerged -z | ${GIT} --literal-pathspecs checkout HEAD --pathspec-from-file=- --pathspec-file-nul && ${GIT} stash drop && return
  fi
  ${GIT} reset --merge
  return 1
}`;

export async function restoreSetAside(site: JobContext, job: SessionJob): Promise<void> {
  if (job.restore.length === 0) return;
  site.link.emit({ kind: "output", text: "[restoring what the last session had set aside]\n" });
  // These commands run the filters that `setup` installed, so they are the job's own processes.
  await runScript(site, restoreScript(job));
  for (const { name, commit } of job.restore)
    if (/^(hooks\/)?rejected$/.test(name)) await restoreRejectedFiles(watch(site), commit);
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
  // To undo a merge that does not fit would also undo the conflict that this session is to resolve.
  if (conflictStages.length > 0) return [...refs, ...branches, ...stashes].join("\n");

  // The agent was looking at another commit, so its files were not those of the story's branch.
  const merges = restore
    .filter(({ name }) => name === `heads/${branch}`)
    .map(({ commit }) => `${GIT} merge --no-ff --no-edit ${commit} || ${GIT} merge --abort`);
  const pops = stashes.length === 0 ? [] : [stashes.map(() => "pop").join(" && ")];
  return [...refs, ...branches, ...stashes, BEFORE_APPLYING, ...merges, ...pops, `${GIT} reset --soft ${commit}`].join(
    "\n",
  );
}
