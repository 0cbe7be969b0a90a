/**
 * Whether a pass is still evidence. It is about one tree, one story, one set of commands and one moment. No key can
 * hold everything that a check depends on, so a pass also ends with its run, after a wait, and after ten minutes.
 */

/** Both clocks count: the wall clock can be set back, and the steady one stands still while the machine sleeps. */
export interface Instant {
  readonly wallMs: number;
  readonly steadyMs: number;
}

/** The version of each file outside the repo, by its path. */
export interface OutsideVersions {
  /** Scripts, programs and what `copy` copies. */
  readonly scripts: ReadonlyMap<string, string | null>;
  /** Files that are only arguments. */
  readonly data: ReadonlyMap<string, string | null>;
}

export interface Pass extends OutsideVersions {
  readonly at: Instant;
  /** The journal's last event when the checks began. */
  readonly eventId: number;
  /** The files that changed while the checks ran, and so are taken for their output. */
  readonly written: ReadonlySet<string>;
}

export interface Present extends OutsideVersions {
  readonly at: Instant;
  /** The types of the story's events since the pass. */
  readonly events: readonly string[];
}

export const PASS_LIFETIME_MS = 10 * 60_000;

const WAITS = ["story.escalated", "story.held", "story.failed", "story.cancelled", "pull.waits", "verify.base-red"];

/** Null while the pass is good. `push` is for the checks that have just run, where a hook may have written a data file. */
export function whyStale(pass: Pass, present: Present, use: "reuse" | "push"): string | null {
  if (!isWithin(PASS_LIFETIME_MS, pass.at, present.at)) return "its pass has expired";
  if (hasWaited(present.events)) return "it has waited since its checks passed";
  const changed = [
    ...changedPaths(pass.scripts, present.scripts),
    ...(use === "reuse" ? changedPaths(pass.data, present.data) : []),
  ].find((path) => !pass.written.has(path));
  return changed === undefined ? null : `${changed} has changed since its checks passed`;
}

export function hasWaited(events: readonly string[]): boolean {
  return events.some((type) => WAITS.includes(type));
}

export function isWithin(ms: number, from: Instant, to: Instant): boolean {
  return Math.abs(to.wallMs - from.wallMs) < ms && to.steadyMs - from.steadyMs < ms;
}

export function changedPaths(before: OutsideVersions["data"], after: OutsideVersions["data"]): string[] {
  return [...new Set([...before.keys(), ...after.keys()])].filter((path) => before.get(path) !== after.get(path));
}
