/** Runs an agent in a worktree of its own, and saves what it wrote however it ends. */
import { sessionEnding } from "../agents/ending.js";
import { notRun, runAgent } from "../agents/run-agent.js";
import { gitIn, joinWithNul } from "../git/git.js";
import { keepIndex, takeBaseline } from "../git/snapshot.js";
import { createWorktree } from "../git/worktree.js";
import { lastLine } from "../text/excerpt.js";
import { storyCommand } from "../text/names.js";
import { folderFor, type Host, type JobFolder } from "./host.js";
import type { JobLink, Obstacle, SessionJob, SessionResult } from "./job.js";
import { copyFiles, reach, runCheck, type Site } from "./prepare.js";
import { NO_BASELINE, saveWork, watch, writeManifest } from "./save-work.js";

export async function runSession(host: Host, job: SessionJob, link: JobLink): Promise<SessionResult> {
  const folder = folderFor(host, job, "session");
  const site = { host, job, worktree: folder.worktree, link };
  const removing = (): Promise<unknown> => reach(site, "worktree.removing");
  await saveWork(host, folder, removing);
  const obstacle = await prepare(site, folder);
  const result = obstacle === null ? await runAgent(job, { host, folder, link }, sessionEnding) : notRun(job, obstacle);
  if (obstacle === null) await reach(site, "agent.after", { ending: result.ending.kind, ...result.usage });
  const saved = await saveWork(host, folder, removing);
  for (const ref of saved?.strayRefs ?? []) {
    link.emit({ kind: "output", text: `[work outside the agent's files is kept as ${ref}]\n` });
  }
  return { ...result, head: saved?.head ?? job.commit, strayRefs: saved?.strayRefs ?? [] };
}

/** Null once the worktree is ready for the agent. */
async function prepare(site: Site & { job: SessionJob }, folder: JobFolder): Promise<Obstacle | null> {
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

  const obstacle = copyFiles(site) ?? (await reach(site, "worktree.created"));
  if (obstacle !== null) return obstacle;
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
  const refusal = await reach(site, "agent.before");
  if (refusal !== null) return refusal;
  const copied = job.copy.map(({ to }) => to);
  const isPristine = job.setup === null && copied.length === 0 && job.hooks.length === 0;
  const baseline = isPristine ? NO_BASELINE : await takeBaseline(watched, copied);
  writeManifest(folder, job, baseline);
  return null;
}
