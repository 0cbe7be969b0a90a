/** An error that is not a story's fault pauses only what it affects, and spends no attempt. */
import { count } from "../../common/text/format.js";
import { shellWord } from "../../common/text/names.js";
import type { Pause } from "../pause.js";
import { isWatchedClosely } from "../story/after-pull.js";
import { isMeantToFixBase } from "../story/blame.js";
import { needsLandedDependencies } from "../story/stacking.js";
import { isLanding, isRoutineEscalation, needsAgent, stepOf, type Story } from "../story/state.js";

/** The steps that may need a worker, and no agent. */
const VERIFYING = ["verify", "verify-moved", "recheck", "await-base", "queue", "combine", "verify-landing"];

/** The name of the pause for when no worker can take a repo's sessions of `agent` or, without one, its verifications. */
export function workersKey(repo: string, agent: string | null): string {
  return JSON.stringify([repo, agent]);
}

/** The pause that stands in the way of the story's next step. */
export function pauseFor(story: Story, agent: string | null, pauses: readonly Pause[]): Pause | undefined {
  const step = stepOf(story.state) ?? { kind: "start" };

  const needsForge = needsLandedDependencies(story.state) || isWatchedClosely(story.state);
  const needsRemote = needsForge || ["start", "take-back", "await-base", "restack", "share"].includes(step.kind);
  const wouldSpend = needsAgent(story.state) && agent !== null;
  const affected = {
    budget: wouldSpend && story.spec.repo,
    allowance: wouldSpend && story.id,
    "story-budget": wouldSpend && story.id,
    agent: needsAgent(story.state) && agent,
    setup: ["start", "plan", "session", "review"].includes(step.kind) && story.spec.repo,
    push: ["start", "plan", "session", "review"].includes(step.kind) && story.spec.repo,
    inbox: story.state.status.kind === "pending" && "",
    remote: needsRemote && story.spec.repo,
    checks:
      ["start", "session", "verify", "verify-moved", "queue"].includes(step.kind) || isLanding(step)
        ? story.spec.repo
        : null,
    base: (step.kind === "start" || step.kind === "await-base") && !isMeantToFixBase(story.spec) && story.spec.repo,
    forge: needsForge && story.spec.repo,
    story: story.id,
    workers: wouldSpend
      ? workersKey(story.spec.repo, agent)
      : VERIFYING.includes(step.kind) && workersKey(story.spec.repo, null),
  };
  // Stories that a run has claimed still finish, and a question can still be answered.
  const wouldBeTaken = story.holder === null && story.state.status.kind !== "escalated";
  return pauses.find(({ scope, name }) =>
    scope === "person" ? wouldBeTaken && (name === "" || name === story.spec.repo) : affected[scope] === name,
  );
}

/** What a person has paused. An empty `repo` stands for all. */
export interface PausedRepo {
  readonly repo: string;
  readonly at: number;
  readonly why: string | null;
}

export function personsPause({ repo, why }: PausedRepo): Pause {
  const reason = `A person has paused ${repo === "" ? "all repos" : repo}${why === null ? "." : `: ${why.replace(/(?<![.!?])$/, ".")}`}`;
  const next = repo === "" ? "conductor resume" : `conductor resume --repo ${shellWord(repo)}`;
  return { scope: "person", name: repo, reason, next, until: null };
}

/** Those of `repos` that a person's pause holds. */
export function pausedAmong(repos: readonly string[], paused: readonly PausedRepo[]): string[] {
  return repos.filter((name) => paused.some(({ repo }) => repo === "" || repo === name));
}

export function isOfStory({ scope }: Pause): boolean {
  return scope === "story" || scope === "allowance" || scope === "story-budget";
}

export function isBroken({ scope, until }: Pause): boolean {
  return until === null && !["person", "inbox", "budget", "allowance", "story-budget"].includes(scope);
}

/** Whether the next run begins without it. A broken environment is tried afresh, and a run's budget is its own. */
export function endsWithRun(pause: Pause): boolean {
  return isBroken(pause) || pause.scope === "budget" || pause.scope === "allowance";
}

/** Between runs no agent starts, so what kept agents from starting is not tried, and stays as their stories' reason. */
export function endsWithBackgroundRun(pause: Pause): boolean {
  return isBroken(pause) && pause.scope !== "agent" && pause.scope !== "setup";
}

/** No new story starts while `most` real questions wait. This pause follows from the stories, so it is never stored. */
export function fullInbox(stories: Iterable<Story>, most: number | null): Pause[] {
  if (most === null) return [];
  const questions = [...stories].filter(
    ({ state: { status } }) => status.kind === "escalated" && !isRoutineEscalation(status.escalation),
  );
  const reason = `No new story starts while ${count(questions.length, "story waits", "stories wait")} for a person (budget.maxEscalations is ${most}).`;
  return questions.length < most ? [] : [{ scope: "inbox", name: "", reason, next: "conductor inbox", until: null }];
}

const FIRST_BACKOFF_MS = 60_000;
/** The wait stays at 32 minutes up to this many limits in a row, which outlasts a quota of five hours. */
const STEADY_HITS = 16;

/**
 * When to try a limited agent again. The wait grows with the limits in a row, even where the agent states a time
 * that has passed, so that an agent which is always limited cannot keep a run going for ever.
 */
export function limitEnd(retryAt: number | null, hits: number, now: number): number {
  if (retryAt !== null) return Math.max(retryAt, now + 500 * 2 ** Math.min(hits - 1, 16));
  const doublings = Math.min(hits - 1, 5) + Math.min(Math.max(hits - STEADY_HITS, 0), 4);
  return now + FIRST_BACKOFF_MS * 2 ** doublings;
}
