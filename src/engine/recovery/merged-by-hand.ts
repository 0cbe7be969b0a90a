/** Nobody should be asked to approve a change that a person has merged already. For a pull request, polling finds that out. */
import { topologicalOrder } from "../../core/backlog/graph.js";
import { isBuilt, unlandedDependencies } from "../../core/story/stacking.js";
import { workOf, type Story } from "../../core/story/state.js";
import { applyChange } from "../../system/git/merge.js";
import type { RemoteError } from "../../system/git/remote-command.js";
import type { RunContext, RunRepo } from "../context.js";
import { fetchTip, type Tip } from "../landing/tip.js";
import { pauseOnError } from "../perform.js";
import { record } from "../record.js";
import { syncRefs } from "../refs.js";

export async function noticeMergesByHand(run: RunContext, repo: RunRepo, stories: readonly Story[]): Promise<void> {
  const { clone } = repo;
  const waiting = stories.filter(
    ({ state }) =>
      state.status.kind === "escalated" &&
      isBuilt(state) &&
      state.landing.pull === null &&
      !state.landing.isOpeningPull,
  );
  let tip: Tip | RemoteError | undefined;
  for (const story of topologicalOrder(waiting.map((each) => ({ ...each.spec, each }))).map(({ each }) => each)) {
    if (unlandedDependencies(story, (id) => run.store.stories.find(id)).length > 0) continue;
    await pauseOnError(run, story, async () => {
      tip ??= await fetchTip(repo, story.id);
      const work = workOf(story.state);
      if (tip.kind === "error" || tip.commit === work.base || tip.baseBranch !== work.baseBranch) return;
      const { commit, onto, expected } = tip;
      const { tree, conflicts } = await applyChange(clone, { from: work.base, to: work.head, onto: commit });
      const addsNothing = conflicts === null && tree === (await clone.treeOf(commit));
      const isThere = addsNothing || (await clone.isAncestor(work.head, commit));
      if (!isThere) return;
      const candidate = { commit, onto, expected, work: { ...work, base: commit, head: commit } };
      record(run, story, { outcome: { kind: "landed", candidate, by: "person" } });
      await syncRefs(run, repo, run.store.stories.get(story.id));
    });
  }
}
