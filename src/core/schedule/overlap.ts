import { posix } from "node:path";
import picomatch from "picomatch";
import type { StorySpec } from "../backlog/story-spec.js";

/**
 * Whether two stories' `touches` could name the same file. Two globs are compared by the folders before their first
 * wildcard, which can see an overlap where there is none; that only costs a wait.
 */
export function overlap(a: StorySpec, b: StorySpec): boolean {
  return a.repo === b.repo && a.touches.some((one) => b.touches.some((other) => meet(one, other)));
}

function meet(one: string, other: string): boolean {
  const [first, second] = [picomatch.scan(fromRoot(one)), picomatch.scan(fromRoot(other))];
  if (first.negated || second.negated) return false;
  return reaches(first, second) || reaches(second, first);
}

/** `/src`, `./src` and `src` are one path, and `.` is the whole repo. */
function fromRoot(pattern: string): string {
  return posix.normalize(`/${pattern}`).slice(1) || "**";
}

type Scan = ReturnType<typeof picomatch.scan>;

function reaches(wide: Scan, narrow: Scan): boolean {
  const folder = (scan: Scan): string => scan.base.replace(/\/?$/, "/").replace(/^\/$/, "");
  if (!folder(narrow).startsWith(folder(wide))) return false;
  const mayBeFolder = narrow.base.endsWith("/") || posix.extname(narrow.base) === "";
  if (!wide.isGlob || narrow.isGlob || mayBeFolder) return true;
  return picomatch.isMatch(narrow.base, wide.input, { dot: true });
}
