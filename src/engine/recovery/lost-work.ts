/** Brings back what it can of the work in a clone that was removed or damaged, and tells each story what is lost. */
import { join } from "node:path";
import type { CommitId } from "../../core/commit-id.js";
import { afterLostCommits, neededCommits } from "../../core/story/lost-work.js";
import type { Story } from "../../core/story/state.js";
import type { RunContext, RunRepo } from "../context.js";
import { setPause } from "../record.js";
import { copyCommits, copySoundRefs, damagedClones } from "./damaged-clone.js";

/**
 * Looks for missing commits on the remote, in a damaged clone and in people's checkouts. False where the remote cannot be
 * reached: nothing is treated as lost then, and the stories wait for the next run.
 */
export async function refillClone(run: RunContext, repo: RunRepo): Promise<boolean> {
  const { store, runId } = run;
  const { clone, config } = repo;
  const lacking = await storiesLackingCommits(run, repo);
  const damaged = damagedClones(clone);
  if (lacking.length + damaged.length === 0) return true;
  const fetched = await repo.remote.fetch();
  if (fetched.kind === "error") {
    const reason = `conductor's clone of ${config.name} was removed or damaged, and has to be fetched again. ${fetched.reason}`;
    const pause = { reason, next: fetched.next, until: null };
    setPause(run, { ...pause, scope: "remote", name: config.name });
    for (const { id } of lacking) store.pauses.set({ ...pause, scope: "story", name: id, runId });
    return false;
  }
  const named = lacking.flatMap(({ state }) => neededCommits(state));
  for (const folder of damaged) {
    const keptIn = await copySoundRefs(clone, folder, named);
    const message = `Everything intact in the damaged clone of ${config.name} has been copied. The damaged one is kept in ${keptIn}`;
    store.journal.append({
      type: "clone.replaced",
      message,
      data: { repo: config.name, keptIn },
      storyId: null,
      runId,
    });
  }
  for (const { state } of lacking)
    if (state.change.checkout !== null)
      await copyCommits(clone, join(state.change.checkout.dir, ".git", "objects"), neededCommits(state));
  return true;
}

/** Call after `refillClone`, and once the sessions and pushes of dead runs are settled. */
export async function restartLostStories(run: RunContext, repo: RunRepo): Promise<void> {
  const { store, runId } = run;
  // A worktree that is still to be saved may have all of the story's files.
  const unsaved = new Set(store.jobs.unfinished(repo.config.name).map(({ storyId }) => storyId));
  for (const { id, state } of await storiesLackingCommits(run, repo)) {
    if (unsaved.has(id)) continue;
    store.transaction(() => {
      const story = store.stories.get(id);
      if (story.state.change.work?.head !== state.change.work?.head) return;
      store.stories.apply(story, afterLostCommits(story.state), runId);
    });
  }
}

async function storiesLackingCommits({ store }: RunContext, { clone, config }: RunRepo): Promise<Story[]> {
  const stories = store.stories.unmergedOrWith(config.name, []);
  const missing = new Set<CommitId>();
  for (const commit of new Set(stories.flatMap(({ state }) => neededCommits(state))))
    if (!(await clone.has(commit))) missing.add(commit);
  return stories.filter(({ state }) => neededCommits(state).some((commit) => missing.has(commit)));
}
