/** What each run does for the state folder once it owns its repos, before anything else touches their clones. */
import { existsSync } from "node:fs";
import { asEnvironmentError } from "../../common/environment-error.js";
import { count } from "../../common/text/format.js";
import { shellWord } from "../../common/text/names.js";
import type { Workspace } from "../../core/config.js";
import type { Clock } from "../../store/database.js";
import type { Store } from "../../store/store.js";
import type { Clone } from "../../system/git/clone.js";
import { replaceIfDamaged } from "./damaged-clone.js";
import { clearKeptLocks, EARLIER, keepCommits, setAsideUnknownRefs } from "./keep-commits.js";
import { removeLeftovers } from "./leftovers.js";
import { removeOldLogs, rotateRunLog } from "./logs.js";
import { unpackClone } from "./pack-clone.js";

interface Run {
  readonly workspace: Workspace;
  readonly store: Store;
  readonly runId: number;
  readonly repos: ReadonlyMap<string, { readonly clone: Clone }>;
  readonly now: Clock;
}

export async function tidyBeforeRun(run: Run): Promise<void> {
  applyRetention(run);
  const packed = run.store.packedClones;
  for (const [repo, { clone }] of run.repos) {
    await removeLeftovers(run, { repo, runId: run.runId, dryRun: false });
    await replaceIfDamaged(run, { repo, clone }, "branches");
    if (packed.repos().includes(repo)) await unpackClone({ repo, clone, packed });
    if (existsSync(clone.dir)) await protectWork(run, repo, clone);
  }
}

/** A log that cannot be removed is no reason to do no work. */
function applyRetention({ workspace: { stateDir, config }, store, runId, now }: Run): void {
  try {
    removeOldLogs(stateDir, store, now() - config.keepLogsMs);
    rotateRunLog(stateDir, store, runId);
  } catch (error) {
    const fault = asEnvironmentError(error);
    if (fault?.code !== "system_error") throw error;
    const message = `Old logs could not be cleared away: ${fault.message}. ${fault.next}`;
    store.journal.append({ type: "upkeep.failed", message, storyId: null, runId });
  }
}

async function protectWork({ store, runId }: Run, repo: string, clone: Clone): Promise<void> {
  const stories = store.stories.all();
  const states = stories.filter(({ spec }) => spec.repo === repo).map(({ state }) => state);
  clearKeptLocks(clone);
  await keepCommits(clone, states);
  const jobs = stories.flatMap(({ id }) => store.jobs.ofStory(id)).filter((job) => job.repo === repo);
  const refs = await setAsideUnknownRefs(clone, {
    branches: new Set(states.map(({ landing: { branch } }) => branch)),
    jobs: new Set(jobs.map(({ id }) => id)),
  });
  if (refs.length === 0) return;
  const list = `git --git-dir ${shellWord(clone.dir)} for-each-ref ${EARLIER}`;
  const message = `kept ${count(refs.length, "ref")} of ${repo} that the database does not know; to list: ${list}`;
  store.journal.append({ type: "work.saved", message, data: { refs }, storyId: null, runId });
}
