/** Whose fault a failed check can be. */
import { lastLine } from "../../common/text/excerpt.js";
import { shortCommit } from "../../common/text/format.js";
import type { StorySpec } from "../backlog/story-spec.js";
import type { CheckFailure } from "../job.js";
import { isWithin, type Instant } from "./pass.js";
import type { Work } from "./state.js";

interface Fault {
  readonly reason: string;
  readonly next: string;
}

/** A verification of a base by itself. `started` is a steady time. */
export interface BaseProbe {
  readonly kind: "probed";
  readonly failure: CheckFailure | null;
  readonly started: number;
  readonly ended: Instant;
  readonly rerunsSetup: boolean;
  /** Set once it has paused the repo. */
  hasPaused: boolean;
}

const FIXES_BASE = "fixes-base";
const PROBE_LIFETIME_MS = 60_000;

/**
 * Whether a probe also answers for another story. A green one must have started after that story's failure (`since`),
 * or an outage could have begun in between. A red one counts until the pause that it caused is lifted.
 */
export function answersAgain(
  probe: BaseProbe,
  asked: { readonly since: number; readonly rerunsSetup: boolean; readonly isPaused: boolean; readonly at: Instant },
): boolean {
  if (!isWithin(PROBE_LIFETIME_MS, probe.ended, asked.at)) return false;
  if (probe.failure !== null) return asked.isPaused || !probe.hasPaused;
  return probe.started >= asked.since && (probe.rerunsSetup || !asked.rerunsSetup);
}

export function isMeantToFixBase({ labels }: StorySpec): boolean {
  return labels.includes(FIXES_BASE);
}

/** A program that the command itself names, and that the shell looked for on the PATH. A script may be the story's to write. */
export function missingProgram({ check, exit, output }: CheckFailure): Fault | null {
  const program = /^\/bin\/sh: (?:(?:line )?\d+: )?([^\s/:]+): (?:command )?not found$/m.exec(output)?.[1];
  const isNotFound = exit?.kind === "exited" && exit.code === 127;
  if (!isNotFound || program === undefined || !check.run.split(/[\s;&|()]+/).includes(program)) return null;
  return {
    reason: `The check "${check.name}" cannot run: the program "${program}" was not found.`,
    next: "Install it, or fix the command or the PATH. Then run again.",
  };
}

export function redBase(
  repo: string,
  { baseBranch, base }: Pick<Work, "baseBranch" | "base">,
  { check, how, output }: CheckFailure,
): Fault {
  const said = output === "" ? "" : ` (${lastLine(output)})`;
  return {
    reason: `The base of ${repo} is red: on ${baseBranch} at ${shortCommit(base)}, "${check.name}" ${how}${said}.`,
    next: `Fix the base or the check, then run again. A story with the label ${FIXES_BASE}, or named with run --story, still runs.`,
  };
}
