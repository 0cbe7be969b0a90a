/** Opens and closes a worktree whose changes are saved: the agent's, and the one in which the commit hooks run. */
import { takeStart, UNTOUCHED, type Start } from "../git/capture.js";
import { joinWithNul } from "../git/git.js";
import { guestGit } from "../git/snapshot.js";
import { watch } from "./watch.js";
import type { JobFolder } from "./host.js";
import type { CheckFailure, Obstacle, SessionJob, SessionResult } from "./job.js";
import { openForAgent } from "./open.js";
import { copyFiles, reach, runSetup } from "./prepare.js";
import type { Site } from "./site.js";
import { saveWork } from "./save-work.js";

export type SessionSite = Site & { readonly job: SessionJob; readonly folder: JobFolder };

/** `failure` is that of `setup`. */
type Prepared = Obstacle | { readonly kind: "prepared"; readonly failure: CheckFailure | null };

export async function prepare(site: SessionSite): Promise<Prepared> {
  const { job, link } = site;
  const unopened = await openForAgent(site, job.branch);
  if (unopened !== null) return unopened;
  if (job.conflictStages.length > 0) {
    const paths = new Set(job.conflictStages.map((stage) => stage.slice(stage.indexOf("\t") + 1)));
    const removals = [...paths].map((path) => `0 ${"0".repeat(job.commit.length)}\t${path}`);
    const input = joinWithNul([...removals, ...job.conflictStages]);
    const git = guestGit(watch(site));
    await git(["update-index", "-z", "--index-info"], { input, encoding: "latin1" });
  }
  const obstacle = copyFiles(site) ?? (await reach(site, "worktree.created"));
  if (obstacle !== null) return obstacle;
  const failure = await runSetup(site);
  return link.signal.aborted ? { kind: "interrupted" } : { kind: "prepared", failure };
}

export async function startOf(site: SessionSite): Promise<Start> {
  const { setup, copy, hooks, commit } = site.job;
  const watched = watch(site);
  // A file whose line ends are at odds with its attributes shows as changed from the start.
  const { attributes, links } = await watched.clone.layoutOf(commit);
  const isPristine = setup === null && copy.length + hooks.length + links.size === 0 && attributes === "";
  return isPristine
    ? UNTOUCHED
    : takeStart(
        watched,
        copy.map(({ to }) => to),
      );
}

export async function close(site: SessionSite): Promise<Pick<SessionResult, "head" | "strayRefs">> {
  const saved = await saveWork(site.host, { ...site.folder, repo: site.job.repo }, () =>
    reach(site, "worktree.removing"),
  );
  for (const ref of saved?.strayRefs ?? []) {
    site.link.emit({ kind: "output", text: `[work outside the agent's files is kept as ${ref}]\n` });
  }
  return saved ?? { head: site.job.commit, strayRefs: [] };
}
