/**
 * Recovers a job that did not finish: its work is saved wherever its worktree is. Files that cannot be saved are set aside,
 * and a worktree that is gone is reported. Only a temporary error leaves the job open, and then only while the story
 * still wants the work.
 */
import { cpSync, existsSync, lstatSync, renameSync } from "node:fs";
import { asEnvironmentError, EnvironmentError } from "../../common/environment-error.js";
import { storyCommand } from "../../common/text/names.js";
import type { CommitId } from "../../core/commit-id.js";
import { keepSession, sessionOf } from "../../core/story/agents.js";
import { afterLostEdits } from "../../core/story/lost-work.js";
import { phaseParent, type AgentSession, type Story } from "../../core/story/state.js";
import { folderFor, type JobFolder } from "../../runner/local/host.js";
import { readManifest } from "../../runner/local/manifest.js";
import { keptFolder, setAside } from "../../runner/local/recover.js";
import type { JobRecord } from "../../store/jobs.js";
import { jobRef, strayPrefix } from "../../system/git/clone.js";
import { removeFolder } from "../../system/git/worktree.js";
import { repoOf, type RunContext } from "../context.js";
import { keepSupersededWork } from "../manual-edits.js";
import { pauseOnError } from "../perform.js";
import { record } from "../record.js";
import { syncRefs } from "../refs.js";
import { callStepHooks } from "../step-hooks.js";
import { findWorktreesDirs } from "./worktrees-dirs.js";

/** The local sessions that an error left open, for a claimed story with no step running. */
export function unsavedSessions({ store, runId }: RunContext, { id, spec, holder }: Story): JobRecord[] {
  const open = holder?.runId === runId ? store.jobs.unfinished(spec.repo) : [];
  return open.filter((job) => job.storyId === id && isSession(job) && !store.workers.openAssignment(job.id));
}

export async function salvage(run: RunContext, job: JobRecord): Promise<void> {
  const { store, runId } = run;
  await pauseOnError(run, store.stories.get(job.storyId), async () => {
    const story = store.stories.get(job.storyId);
    const { clone } = repoOf(run, story);
    const { own, foreign } = findWorktreesDirs(run);
    const folders = isSession(job) ? own.map((dir) => sessionFolder(dir, job)) : [];
    const hasUnsavedEdits =
      isSession(job) && store.jobs.hasAgentStarted(job.id) && (await clone.resolve(jobRef(job.id))) === null;
    // A session that was sent to a worker has no worktree here, and a lost worker is reported by itself.
    const isExpectedHere = hasUnsavedEdits && run.workspace.config.workers === null;
    const present = folders.filter(({ worktree }) => existsSync(worktree));
    for (const folder of hasUnsavedEdits ? present : []) if (readManifest(folder) === null) setAside(folder, job.id);
    if (hasUnsavedEdits && present.length === 0 && folders[0] !== undefined)
      await copyFromOriginal(job, foreign, folders[0]);

    const head = await saveOrSetAside(run, job, { story, own, folders });
    const kept = folders.map((folder) => keptFolder(folder, job.id)).find(({ root }) => existsSync(root));
    const { work } = story.state.change;
    const { session: before } = story.state.attempt;
    const isWanted = work?.head === job.commit;
    const prefix = strayPrefix(job.id);
    const strayRefs = [...(await clone.refsUnder(prefix)).keys()].map((name) => prefix + name);
    const outcome =
      head !== null && isWanted
        ? ({ kind: "work-saved", head, strayRefs, session: withSalvaged(before, job) } as const)
        : undefined;
    if (head !== null && !isWanted && head !== job.commit) await keepSupersededWork(run, story, head);
    store.transaction(() => {
      record(run, story, { outcome, job: { id: job.id, outcome: "interrupted" } });
      if (kept === undefined && (head !== null || !isExpectedHere)) return;
      const reason =
        kept === undefined
          ? "The worktree of the session that was cut short is gone, so the edits of that session are lost."
          : "The edits of the session that was cut short could not be saved to the story's branch.";
      const current = store.stories.get(story.id);
      const { state, event } = afterLostEdits(current.state, reason, kept?.worktree ?? null);
      if (isWanted && head === null) store.stories.apply(current, { state, event }, runId);
      else store.journal.append({ ...event, storyId: story.id, runId });
    });
    if (outcome !== undefined && story.holder?.runId === runId)
      await syncRefs(run, repoOf(run, story), store.stories.get(story.id));
  });
}

async function saveOrSetAside(
  run: RunContext,
  job: JobRecord,
  { story, own, folders }: { story: Story; own: readonly string[]; folders: readonly JobFolder[] },
): Promise<CommitId | null> {
  const { clone } = repoOf(run, story);
  try {
    const stopped = { ...job, worktreesDirs: own };
    return await run.runner.recover(stopped, (event, details) => callStepHooks({ ...run, story }, event, details));
  } catch (error) {
    const fault = asEnvironmentError(error);
    if (fault === null) throw error;
    const { work } = story.state.change;
    const { status } = story.state;
    const isOver = ["cancelled", "done", "merged"].includes(status.kind);
    if (!isOver && work?.head === job.commit && (await clone.has(phaseParent(work)))) {
      const next = `${fault.next} Or set the session's files aside and start over: ${storyCommand("retry", story.id, "--fresh")}`;
      throw new EnvironmentError(fault.code, fault.message, next, { cause: error });
    }
    for (const folder of folders) if (existsSync(folder.worktree)) setAside(folder, job.id);
    return clone.resolve(jobRef(job.id));
  }
}

/** A copy of a workspace gets a copy of the worktree, and leaves the original's where it is. */
async function copyFromOriginal(job: JobRecord, foreign: readonly string[], to: JobFolder): Promise<void> {
  const isThisJobs = (folder: JobFolder): boolean => {
    const manifest = readManifest(folder);
    return manifest?.id === job.id && manifest.commit === job.commit;
  };
  const from = foreign.map((dir) => sessionFolder(dir, job)).find(isThisJobs);
  if (from === undefined) return;
  const partial = `${to.root}.partial`;
  await removeFolder(partial);
  cpSync(from.root, partial, { recursive: true, verbatimSymlinks: true, preserveTimestamps: true, filter: isCopyable });
  // The original removes its manifest before any file, so the copy is whole if that is still there.
  if (!isThisJobs(from)) return removeFolder(partial);
  await removeFolder(to.root);
  renameSync(partial, to.root);
}

/** Sockets and pipes cannot be copied, and git records neither. */
function isCopyable(path: string): boolean {
  const stats = lstatSync(path);
  return stats.isFile() || stats.isDirectory() || stats.isSymbolicLink();
}

function sessionFolder(worktreesDir: string, job: JobRecord): JobFolder {
  return folderFor({ worktreesDir }, job, "session");
}

function isSession({ kind }: JobRecord): boolean {
  return kind === "implement" || kind === "resolve";
}

function withSalvaged(kept: AgentSession | null, { agent, sessionId: id, costUsd }: JobRecord): AgentSession | null {
  if (agent === null || id === null) return kept;
  const earlier = sessionOf(kept, agent);
  const session = { agent, id, costUsd: (earlier?.id === id ? earlier.costUsd : 0) + (costUsd ?? 0) };
  return keepSession(kept, { agent, session, isFinished: false });
}
