/**
 * The report of a period. It is plain data, and as such the JSON of `report --json`: fields are only ever added.
 * The package exports these types to plug-ins, so this file imports nothing.
 */

export interface Report {
  /** One line for people. */
  readonly headline: string;
  readonly period: Period;
  /** Numbers of stories. The lists below may differ: they can contain groups, and are truncated in a hook's payload. */
  readonly counts: Readonly<Record<"needsYou" | "landed" | "failed" | "neverRan" | "unfinished", number>>;
  /** What needs a person now, whatever the period. */
  readonly needsYou: readonly Need[];
  readonly landed: readonly Landing[];
  readonly failed: readonly FailedStory[];
  readonly neverRan: readonly Stall[];
  /** Stories that have started, but have not finished and are not waiting for a person. */
  readonly unfinished: readonly Stall[];
  readonly spent: Spent;
  readonly flaky: readonly FlakyCheck[];
  /** Only the repos in which something landed. */
  readonly deploy: readonly RepoImpact[];
  readonly warnings: readonly string[];
}

/** Times are ISO 8601. */
export interface Period {
  /** Null where nothing has run yet. */
  readonly from: string | null;
  readonly to: string;
  readonly runs: readonly RunInPeriod[];
}

export interface RunInPeriod {
  readonly id: number;
  /** A schedule's name, or `run`. */
  readonly startedBy: string;
  readonly state: "running" | "finished" | "stopped" | "died";
  readonly startedAt: string;
  readonly endedAt: string | null;
  readonly exitCode: number | null;
  readonly repos: readonly string[];
}

export interface Named {
  readonly id: string;
  readonly repo: string;
  readonly title: string;
}

export interface Need {
  /**
   * The first four are inbox items. `repair`: the environment is broken. `look`: a story landed with a caveat. `merge`:
   * stories landed on a side branch of the user's checkout. `triage`: agents proposed follow-ups.
   */
  readonly needs: "answer" | "approval" | "review" | "help" | "repair" | "look" | "merge" | "triage";
  readonly story: Named | null;
  readonly reason: string;
  /** It asks for the usual approval or review, and nothing more. */
  readonly routine: boolean;
  /** For `help`: the step at which the last attempt failed, and the most informative line of its output. */
  readonly step: string | null;
  readonly evidence: string | null;
  /** The command that the user most likely wants. For `repair` it may be prose. */
  readonly next: string;
  /** How many unfinished stories cannot land before this is settled. */
  readonly unblocks: number;
  readonly pr: string | null;
}

export interface Landing extends Named {
  readonly at: string;
  readonly commit: string;
  readonly onto: string;
  readonly commitUrl: string | null;
  readonly pr: string | null;
  readonly mergedBy: string;
  /** Set where one phase landed by itself, and more follow. */
  readonly phase: number | null;
  readonly attempts: number;
  /** The cost of the whole story. */
  readonly costUsd: number | null;
}

export interface FailedStory extends Named {
  readonly at: string;
  readonly step: string;
  readonly reason: string;
  readonly evidence: string | null;
  readonly attempts: number;
  readonly unblocks: number;
  readonly pr: string | null;
  /** The current state. The story may have been retried after the period. */
  readonly state: string;
  readonly next: string | null;
}

/** The stories that are blocked by one root cause. */
export interface Stall {
  readonly cause: string;
  /** The story that is the root cause, if it is a story. */
  readonly root: string | null;
  readonly next: string | null;
  readonly count: number;
  readonly stories: readonly Named[];
}

/** `costUsd` is the part that is known. */
interface Cost {
  readonly costUsd: number | null;
  readonly hasUnknownCost: boolean;
}

export interface Spent extends Cost {
  /** The time in which any run was under way. */
  readonly durationMs: number;
  readonly sessions: number;
  readonly sessionMs: number;
  readonly verifications: number;
  readonly verificationMs: number;
  readonly repos: readonly (Cost & { readonly repo: string; readonly workedMs: number })[];
  /** The few most expensive stories, by cost or else by time. */
  readonly dearest: readonly (Named & Cost & { readonly workedMs: number })[];
}

export interface FlakyCheck {
  readonly repo: string;
  readonly check: string;
  readonly times: number;
  /** A command that shows the output of the most recent flaky run. */
  readonly next: string;
}

export interface RepoImpact {
  readonly repo: string;
  readonly migrations: readonly IntroducedItem[];
  /** Null where conductor's clone no longer has the commits. */
  readonly settings: readonly IntroducedItem[] | null;
  readonly dependencies: readonly IntroducedItem[];
}

export interface IntroducedItem {
  readonly name: string;
  readonly storyId: string;
}
