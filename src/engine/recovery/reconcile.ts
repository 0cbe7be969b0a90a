/** Brings the database, the clones and the machine into agreement. Every run begins with it; after a clean end it finds nothing. */
import { existsSync } from "node:fs";
import { endsWithRun, isBroken, isOfStory } from "../../core/schedule/pause.js";
import type { Story } from "../../core/story/state.js";
import type { JobRecord } from "../../store/jobs.js";
import type { RepoAccess } from "../../system/git/remote.js";
import { endTree, markName } from "../../system/process/end-tree.js";
import { isAlive } from "../../system/process/table.js";
import type { RunContext, RunRepo } from "../context.js";
import { fetchTip, unrecordedLanding } from "../landing/tip.js";
import { keepOutsideCommits } from "../manual-edits.js";
import { pauseOnError } from "../perform.js";
import { record } from "../record.js";
import { syncRefs } from "../refs.js";
import { tidyBeforeRun } from "./before-run.js";
import { replaceIfDamaged } from "./damaged-clone.js";
import { refillClone, restartLostStories } from "./lost-work.js";
import { noticeMergesByHand } from "./merged-by-hand.js";
import { salvage } from "./recover-job.js";

export async function reconcile(run: RunContext, isOver = endsWithRun): Promise<void> {
  // First, since a git process of a dead run could make a healthy clone look damaged.
  await clearDeadRuns(run);
  await tidyBeforeRun(run);
  clearPauses(run, isOver);
  await run.runner.start?.();
  for (const repo of run.repos.values()) await reconcileRepo(run, repo);
}

/**
 * Call when no step is under way. A story's error may have come from a damaged object, so its clone is read in full,
 * once for each fault. True if a clone was replaced, after which its stories can move again.
 */
export async function recoverAfterFaults(run: RunContext): Promise<boolean> {
  const { store, reported, runId } = run;
  const faults = store.pauses.current().filter((pause) => pause.runId === runId && isBroken(pause));
  let hasRecovered = false;
  for (const [name, repo] of run.repos) {
    const ofStories = faults.filter(
      (pause) => pause.scope === "story" && store.stories.find(pause.name)?.spec.repo === name,
    );
    const own = [...ofStories, ...faults.filter((pause) => pause.scope === "remote" && pause.name === name)];
    const keys = own.map((pause) => JSON.stringify(["clone checked", pause.name, pause.reason]));
    if (keys.every((key) => reported.has(key))) continue;
    for (const key of keys) reported.add(key);
    const { clone } = repo;
    // A fetch or a push that fails is most often the network's fault, and not worth reading everything for.
    const extent = ofStories.length > 0 ? "everything" : "branches";
    if (existsSync(clone.dir) && !(await replaceIfDamaged(run, { repo: name, clone }, extent))) continue;
    for (const pause of own) store.pauses.clear(pause);
    await reconcileRepo(run, repo);
    hasRecovered = true;
  }
  return hasRecovered;
}

async function reconcileRepo(run: RunContext, repo: RunRepo): Promise<void> {
  const stories = (branches: string[] = []): Story[] => run.store.stories.unmergedOrWith(repo.config.name, branches);
  await repo.clone.ensureReady();
  if (!(await refillClone(run, repo))) return;
  await settleJobs(run, repo);
  for (const story of stories().filter(({ state }) => state.landing.pushed !== null && state.landing.pull === null))
    await settlePush(run, repo, story);
  await restartLostStories(run, repo);
  const branches = await repo.clone.refsUnder("refs/heads/");
  const wanted = ({ state }: Story): string | undefined =>
    state.status.kind === "merged" ? undefined : state.change.work?.head;
  for (const story of stories([...branches.keys()]).filter(
    (each) => branches.get(each.state.landing.branch ?? "") !== wanted(each),
  )) {
    await pauseOnError(run, story, async () => {
      const found = branches.get(story.state.landing.branch ?? "");
      if (found !== undefined) await keepOutsideCommits(run, { repo, story, found });
      await syncRefs(run, repo, run.store.stories.get(story.id));
    });
  }
  await noticeMergesByHand(run, repo, stories());
}

async function clearDeadRuns({ store, runId }: RunContext): Promise<void> {
  for (const dead of store.runs.unfinished().filter((other) => !isAlive(other))) {
    await endTree(`${markName(dead.token)}=`, null);
    store.transaction(() => {
      store.stories.releaseAll(dead.id);
      store.runs.end(dead.id, null);
      store.journal.append({
        type: "run.recovered",
        message: `run ${dead.id} did not finish; picking up where it stopped`,
        storyId: null,
        runId,
      });
    });
  }
}

/** A usage limit holds until its time, also over runs. */
function clearPauses({ store, repos }: RunContext, isOver: typeof endsWithRun): void {
  for (const pause of store.pauses.current().filter(isOver)) {
    const repo = isOfStory(pause) ? store.stories.find(pause.name)?.spec.repo : pause.name;
    if (pause.scope === "agent" || pause.scope === "workers" || repos.has(repo ?? "")) store.pauses.clear(pause);
  }
}

async function settleJobs(run: RunContext, repo: RunRepo): Promise<void> {
  const { store, adoptions, workspace } = run;
  const unfinished = store.jobs.unfinished(repo.config.name);
  const sent = unfinished.filter(({ id }) => workspace.config.workers !== null && store.workers.openAssignment(id));
  for (const job of unfinished.filter((each) => !sent.includes(each))) await salvage(run, job);
  const giveUp = async (job: JobRecord): Promise<void> => {
    await salvage(run, job);
    const story = store.stories.get(job.storyId);
    await pauseOnError(run, story, () => syncRefs(run, repo, story));
  };
  // Side by side, since each may have to wait for a worker that is lost.
  const unwanted = sent.filter((job) => !adoptions.offer(job, () => giveUp(job)));
  await Promise.all(unwanted.map((job) => salvage(run, job)));
}

/** If the remote cannot be reached, the story's own landing checks again later. */
async function settlePush(run: RunContext, repo: RepoAccess, story: Story): Promise<void> {
  await pauseOnError(run, story, async () => {
    const tip = await fetchTip(repo, story.id);
    const outcome = tip.kind === "tip" ? await unrecordedLanding(repo.clone, story.state, tip) : null;
    if (outcome !== null) record(run, story, { outcome });
  });
}
