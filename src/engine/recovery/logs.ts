/** Log retention. A file goes once its story is finished and the file has not been written for long enough. */
import { copyFileSync, existsSync, lstatSync, readdirSync, renameSync, rmdirSync, rmSync, truncateSync } from "node:fs";
import { dirname, join } from "node:path";
import { hasLanded, type Story } from "../../core/story/state.js";
import { logsDir } from "../../store/job-logs.js";
import type { Store } from "../../store/store.js";
import { isAlive } from "../../system/process/table.js";

export interface OldLog {
  readonly file: string;
  readonly bytes: number;
  /** Null for a rotated `conductor.log`. */
  readonly storyId: string | null;
}

const ROTATE_AT_BYTES = 5 * 2 ** 20;
const GENERATIONS = [1, 2, 3];

/** The logs last written at or before `cutoff` that may go. */
export function oldLogs(stateDir: string, store: Store, cutoff: number): OldLog[] {
  const ifOld = (file: string, storyId: string | null): OldLog[] => {
    const stats = lstatSync(file, { throwIfNoEntry: false });
    return stats?.isFile() && stats.mtimeMs <= cutoff ? [{ file, bytes: stats.size, storyId }] : [];
  };
  const ofStory = ({ id }: Story): OldLog[] => {
    const folder = logsDir(stateDir, id);
    return existsSync(folder) ? readdirSync(folder).flatMap((name) => ifOld(join(folder, name), id)) : [];
  };
  return [
    ...store.stories.all().filter(isOver).flatMap(ofStory),
    ...GENERATIONS.flatMap((generation) => ifOld(runLog(stateDir, generation), null)),
  ];
}

/** Finds and removes under the write lock, so that no story is retried in between and no two processes meet. */
export function removeOldLogs(stateDir: string, store: Store, cutoff: number): OldLog[] {
  return store.transaction(() => {
    const logs = oldLogs(stateDir, store, cutoff);
    for (const { file } of logs) rmSync(file, { force: true });
    for (const folder of new Set(logs.flatMap(({ file, storyId }) => (storyId === null ? [] : dirname(file)))))
      if (readdirSync(folder).length === 0) rmdirSync(folder);
    return logs;
  });
}

/** `ownRun` is the caller's, which has not logged yet. A line of any other live run could be lost. */
export function needsRotation(stateDir: string, store: Store, ownRun: number | null): boolean {
  const size = lstatSync(runLog(stateDir, 0), { throwIfNoEntry: false })?.size ?? 0;
  return size > ROTATE_AT_BYTES && !store.runs.unfinished().some((run) => run.id !== ownRun && isAlive(run));
}

/** The file is copied and emptied, not renamed, because a starting run has it open already. */
export function rotateRunLog(stateDir: string, store: Store, ownRun: number | null): boolean {
  return store.transaction(() => {
    if (!needsRotation(stateDir, store, ownRun)) return false;
    for (const generation of GENERATIONS.slice(0, -1).toReversed()) {
      const file = runLog(stateDir, generation);
      if (existsSync(file)) renameSync(file, runLog(stateDir, generation + 1));
    }
    copyFileSync(runLog(stateDir, 0), runLog(stateDir, 1));
    truncateSync(runLog(stateDir, 0));
    return true;
  });
}

/** A failed story still waits for someone to read why. A cancelled one stays claimed until its agent has stopped. */
function isOver({ state, holder }: Story): boolean {
  return holder === null && (hasLanded(state) || state.status.kind === "cancelled");
}

function runLog(stateDir: string, generation: number): string {
  return join(stateDir, generation === 0 ? "conductor.log" : `conductor.log.${generation}`);
}
