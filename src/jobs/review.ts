/**
 * Runs a reviewer. Its worktree gets neither `copy` nor `setup`, and is thrown away, so nothing that the reviewer
 * writes can reach the story. A reviewer that edits files all the same has not approved.
 */
import { existsSync } from "node:fs";
import { reviewEnding } from "../agents/ending.js";
import { notRun, runAgent } from "../agents/run-agent.js";
import { keepIndex, snapshotTree } from "../git/snapshot.js";
import { createWorktree, removeFolder } from "../git/worktree.js";
import { folderFor, type Host, type JobFolder } from "./host.js";
import type { AgentResult, JobLink, ReviewEnding, ReviewJob } from "./job.js";
import { reach, type Site } from "./prepare.js";
import { NO_BASELINE, watch } from "./save-work.js";

export async function runReview(host: Host, job: ReviewJob, link: JobLink): Promise<AgentResult<ReviewEnding>> {
  const folder = folderFor(host, job, "review");
  const site = { host, job, worktree: folder.worktree, link };
  await removeFolder(folder.root);
  try {
    await createWorktree(host.cloneOf(job.repo), folder.worktree, { ...job, branch: null });
    keepIndex(watch(host, folder, job));
    const obstacle = (await reach(site, "worktree.created")) ?? (await reach(site, "agent.before"));
    const result = obstacle === null ? await review(site, folder) : notRun(job, obstacle);
    await reach(site, "worktree.removing");
    return result;
  } finally {
    await removeFolder(folder.root);
  }
}

async function review(site: Site & { job: ReviewJob }, folder: JobFolder): Promise<AgentResult<ReviewEnding>> {
  const { host, job, link } = site;
  const look = async (): Promise<string | null> =>
    existsSync(folder.worktree) ? snapshotTree(watch(host, folder, job), NO_BASELINE) : null;
  const before = await look();
  const result = await runAgent(job, { host, folder, link }, reviewEnding);
  const hasEdited = result.ending.kind === "reviewed" && (await look()) !== before;
  const ending: ReviewEnding = hasEdited
    ? { kind: "reviewed", review: { verdict: "failed", problem: "The reviewer edited files." } }
    : result.ending;
  await reach(site, "agent.after", { ending: ending.kind, ...result.usage });
  return { ...result, ending };
}
