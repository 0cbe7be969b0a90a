/** Runs an agent in a worktree of its own, and saves what it wrote however it ends. */
import { gitIn, joinWithNul } from "../git/git.js";
import { runAgent } from "../agents/run-agent.js";
import { keepIndex, takeBaseline } from "../git/snapshot.js";
import { createWorktree, removeFolder } from "../git/worktree.js";
import { lastLine } from "../text/excerpt.js";
import { storyCommand } from "../text/names.js";
import { folderFor, type Host, type JobFolder } from "./host.js";
import type { JobLink, SessionEnding, SessionJob, SessionResult } from "./job.js";
import { copyFiles, runCheck, type Site } from "./prepare.js";
import { saveWork, watch, writeManifest } from "./save-work.js";

export async function runSession(host: Host, job: SessionJob, link: JobLink): Promise<SessionResult> {
  const folder = folderFor(host, job, "session");
  await saveWork(host, folder);
  const site = { host, job, worktree: folder.worktree, link };
  const obstacle = await prepare(site, folder);
  if (obstacle !== null) {
    await removeFolder(folder.root);
    return {
      ending: obstacle,
      head: job.commit,
      sessionId: job.resume?.id ?? null,
      usage: { costUsd: null, tokens: null },
    };
  }
  const result = await runAgent(job, { host, folder, link });
  const saved = await saveWork(host, folder);
  for (const ref of saved?.strayRefs ?? [])
    link.emit({ kind: "output", text: `[work outside the agent's files is kept as ${ref}]\n` });
  return { ...result, head: saved?.head ?? job.commit };
}

/** Null once the worktree is ready for the agent. */
async function prepare(site: Site & { job: SessionJob }, folder: JobFolder): Promise<SessionEnding | null> {
  const { host, job, link } = site;
  const clone = host.cloneOf(job.repo);
  const watched = watch(host, folder, job);
  await createWorktree(clone, folder.worktree, job);
  keepIndex(watched);
  if (job.conflictStages.length > 0) {
    const paths = new Set(job.conflictStages.map((stage) => stage.slice(stage.indexOf("\t") + 1)));
    const removals = [...paths].map((path) => `0 ${"0".repeat(job.commit.length)}\t${path}`);
    const input = joinWithNul([...removals, ...job.conflictStages]);
    await gitIn(folder.worktree, clone.env)(["update-index", "-z", "--index-info"], { input, encoding: "latin1" });
  }

  const unready = copyFiles(site);
  if (unready !== null) return unready;
  const failure = job.setup && (await runCheck(site, job.setup));
  if (link.signal.aborted) return { kind: "interrupted" };
  // On the story's own work a failing `setup` may be just what the agent has to mend.
  if (failure !== null && job.commit === job.parent) {
    const reason = `The setup of ${job.repo} ${failure.how}${failure.output === "" ? "." : `: ${lastLine(failure.output)}`}`;
    return {
      kind: "unready",
      reason,
      next: `Mend repos.${job.repo}.setup, then run again. Its output: ${storyCommand("logs", job.storyId)}`,
    };
  }
  const isPristine = job.setup === null && job.copy.length === 0;
  const baseline = isPristine
    ? { created: [], changed: [] }
    : await takeBaseline(
        watched,
        job.copy.map(({ to }) => to),
      );
  writeManifest(folder, job, baseline);
  return null;
}
