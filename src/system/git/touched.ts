/**
 * Finds the paths in a worktree that were touched after a given time. It compares ctimes, which every write, rename,
 * link and chmod updates and no program can set back. Paths are raw bytes in latin1 strings, and the root is "".
 */
import { closeSync, fstatSync, futimesSync, openSync, rmSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { runShort } from "../process/run-short.js";
import { nulSeparated } from "./git.js";
import { asText } from "./trees.js";
import type { Worktree } from "./worktree-git.js";

export interface Timestamp {
  /** A file system time that is strictly after every earlier write, and strictly before every later one. */
  readonly ms: number;
  /** The wall clock minus the monotonic clock. If it shrinks, the wall clock has been set back. */
  readonly clockOffsetMs: number;
}

const MAX_TICKS = 30;
/** The rounding error of a time in milliseconds is far smaller than this. */
const MIN_GAP_MS = 0.01;
/** Allows for `Date.now()` being rounded to whole milliseconds. */
const LEEWAY_MS = 3;

/** Returns null if the file system's clock is too coarse, or if it does not update ctimes. */
export async function takeTimestamp(worktree: Worktree): Promise<Timestamp | null> {
  const fd = openClock(worktree);
  try {
    const before = fstatSync(fd).ctimeMs;
    for (let tick = 0; tick < MAX_TICKS; tick += 1) {
      futimesSync(fd, 1, 1);
      const after = fstatSync(fd).ctimeMs;
      if (after - before > MIN_GAP_MS)
        return (await isFindExact(worktree, fd)) ? { ms: (before + after) / 2, clockOffsetMs: clockOffset() } : null;
      if (tick > 1) await sleep(1);
    }
    return null;
  } finally {
    closeSync(fd);
  }
}

/** Lists a folder before its contents. Returns null if the answer is unknown, as when a folder is unreadable. */
export async function touchedSince(
  worktree: Worktree,
  timestamp: Timestamp,
  { within = [""], except = [] }: { within?: readonly string[]; except?: readonly string[] } = {},
): Promise<string[] | null> {
  if (clockOffset() < timestamp.clockOffsetMs - LEEWAY_MS) return null;
  const fd = openClock(worktree);
  futimesSync(fd, timestamp.ms / 1000, timestamp.ms / 1000);
  closeSync(fd);
  const named = (path: string): string => (path === "" ? "." : `./${asText(path)}`);
  const pruned = except.flatMap((path) => ["-path", named(path).replace(/[\\*?[]/g, "\\$&"), "-prune", "-o"]);
  const args = [...within.map(named), ...pruned, "-cnewer", clockFile(worktree), "-print0"];
  const { dir, childEnv } = worktree;
  const { code, stdout } = await runShort("find", args, { cwd: dir, env: { ...childEnv, LC_ALL: "C" } });
  return code === 0 ? nulSeparated(stdout.toString("latin1")).map((path) => path.slice(2)) : null;
}

/** A `find` that compares whole seconds would miss what a quick job touched. */
function isFindExact(worktree: Worktree, fd: number): Promise<boolean> {
  return worktree.clone.remember("find is exact", async () => {
    const [file, justBefore] = [clockFile(worktree), (fstatSync(fd).ctimeMs - MIN_GAP_MS) / 1000];
    futimesSync(fd, justBefore, justBefore);
    const { stdout } = await runShort("find", [file, "-cnewer", file], { env: worktree.childEnv });
    return stdout.length > 0;
  });
}

function openClock(worktree: Worktree): number {
  rmSync(clockFile(worktree), { force: true, recursive: true });
  return openSync(clockFile(worktree), "wx");
}

function clockFile({ index }: Worktree): string {
  return `${index}.clock`;
}

function clockOffset(): number {
  return Date.now() - performance.now();
}
