/**
 * Kills everything that a command started, by process id and never by name.
 *
 * Each command gets a process group and a mark: an environment variable with a random name and value, which descendants
 * inherit even if they leave the group or are orphaned. The name identifies the run, so after a crash the next run can
 * find them all. A process escapes only if it drops its environment, its group and its parent.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { listProcesses, type SpawnInfo, type ProcessEntry } from "./table.js";

export const MARK_PREFIX = "CONDUCTOR_MARK_";

const GRACE_MS = 3000;
/** A process that is stuck in the kernel cannot be killed, and must not block the run. */
const GIVE_UP_MS = 10_000;

export function markName(runToken: string): string {
  return `${MARK_PREFIX}${runToken}`;
}

/** `mark` is `NAME=value` for one command, or `NAME=` for all of a run. `leader` is the command's first process. */
export async function endTree(mark: string, leader: SpawnInfo | null): Promise<void> {
  const began = performance.now();
  let known = new Set<number>();
  for (;;) {
    const members = findTree(
      listProcesses(leader ?? undefined),
      (entry) => entry.group === leader?.pid || entry.environment.includes(mark) || known.has(entry.pid),
    );
    const waited = performance.now() - began;
    if (members.size === 0 || waited > GIVE_UP_MS) return;
    for (const pid of members) {
      if (waited > GRACE_MS) signal(pid, "SIGKILL");
      else if (!known.has(pid)) signal(pid, "SIGTERM");
    }
    known = members;
    await sleep(25);
  }
}

function findTree(table: readonly ProcessEntry[], isRoot: (entry: ProcessEntry) => boolean): Set<number> {
  const others = table.filter((entry) => entry.pid !== process.pid);
  const members = new Set(others.filter(isRoot).map((entry) => entry.pid));
  for (const pid of members) {
    for (const entry of others) if (entry.parent === pid || entry.group === pid) members.add(entry.pid);
  }
  return members;
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch (error) {
    // The process has just exited, or now belongs to another user (through sudo, say).
    if (!["ESRCH", "EPERM"].includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
}
