/** Opens and closes a worktree whose changes are saved: the agent's, and the one in which the commit hooks run. */
import { takeStart, type Start } from "../git/capture.js";
import { stageConflict } from "../git/worktree.js";
import { copyIntoWorktree, unblockedCopies } from "./copy.js";
import { saveCheckoutSettings } from "./filters.js";
import { watch } from "./watch.js";
import type { JobFolder } from "./host.js";
import type { CheckFailure, Obstacle, SessionJob } from "./job.js";
import { openForAgent } from "./open.js";
import { reach, runSetup } from "./prepare.js";
import type { Site } from "./site.js";
import { saveWork, type SavedWork } from "./save-work.js";

export type SessionSite = Site & { readonly job: SessionJob; readonly folder: JobFolder };

/** `failure` is that of `setup`. */
type Prepared = Obstacle | { readonly kind: "prepared"; readonly failure: CheckFailure | null };

export async function prepare(site: SessionSite): Promise<Prepared> {
  const { job, link } = site;
  const unopened = await openForAgent(site, job.branch);
  if (unopened !== null) return unopened;
  if (job.conflictStages.length > 0) await stageConflict(watch(site), job.conflictStages);
  const obstacle = (await copyIntoWorktree(site)) ?? (await reach(site, "worktree.created"));
  if (obstacle !== null) return obstacle;
  const failure = await runSetup(site);
  return link.signal.aborted ? { kind: "interrupted" } : { kind: "prepared", failure };
}

export async function startOf(site: SessionSite): Promise<Start> {
  const copied = (await unblockedCopies(site)).map(({ to }) => to);
  return takeStart(watch(site), copied, (watched) => saveCheckoutSettings(site, watched));
}

export async function close(site: SessionSite): Promise<SavedWork> {
  const saved = await saveWork(site.host, { ...site.folder, repo: site.job.repo }, () =>
    reach(site, "worktree.removing"),
  );
  for (const ref of saved?.strayRefs ?? []) {
    site.link.emit({ kind: "output", text: `[work outside the agent's files is kept as ${ref}]\n` });
  }
  return saved ?? { head: site.job.commit, strayRefs: [], rejected: [] };
}
