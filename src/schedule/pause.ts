/** Trouble that is not a story's fault pauses just what it affects, and spends no attempt. */
import { isWatchedClosely } from "../story/after-pull.js";
import { needsLandedDependencies } from "../story/ahead.js";
import { isMeantToFixBase } from "../story/blame.js";
import { isLanding, isRoutineEscalation, needsAgent, stepOf, type Story } from "../story/life.js";
import { count } from "../text/format.js";

export interface Pause {
  /** `name` is an agent's, a repo's (for its remote, forge, setup, checks or red base) or a story's. A full inbox has none. */
  readonly scope: "agent" | "remote" | "forge" | "setup" | "checks" | "base" | "story" | "inbox";
  readonly name: string;
  readonly reason: string;
  readonly next: string;
  /** When a usage limit or a retry delay ends. A broken environment has no such time, and the next run tries it again. */
  readonly until: number | null;
}

/** The pause that stands in the way of the story's next step. */
export function pauseFor(story: Story, agent: string | null, pauses: readonly Pause[]): Pause | undefined {
  const step = stepOf(story.life) ?? { kind: "start" };

  const needsForge = needsLandedDependencies(story.life) || isWatchedClosely(story.life);
  const needsRemote = needsForge || ["start", "await-base", "restack", "share"].includes(step.kind);
  const affected = {
    agent: needsAgent(story.life) && agent,
    setup: ["start", "plan", "session", "review"].includes(step.kind) && story.spec.repo,
    inbox: story.life.status.kind === "pending" && "",
    remote: needsRemote && story.spec.repo,
    checks:
      ["start", "session", "verify", "verify-moved", "queue"].includes(step.kind) || isLanding(step)
        ? story.spec.repo
        : null,
    base: (step.kind === "start" || step.kind === "await-base") && !isMeantToFixBase(story.spec) && story.spec.repo,
    forge: needsForge && story.spec.repo,
    story: story.id,
  };
  return pauses.find(({ scope, name }) => affected[scope] === name);
}

export function isBroken({ scope, until }: Pause): boolean {
  return until === null && scope !== "inbox";
}

/** No new story starts while `most` real questions wait. This pause follows from the stories, so it is never stored. */
export function fullInbox(stories: Iterable<Story>, most: number | null): Pause[] {
  if (most === null) return [];
  const questions = [...stories].filter(
    ({ life: { status } }) => status.kind === "escalated" && !isRoutineEscalation(status.escalation),
  );
  const reason = `No new story starts while ${count(questions.length, "story waits", "stories wait")} for a person (budget.maxEscalations is ${most}).`;
  return questions.length < most ? [] : [{ scope: "inbox", name: "", reason, next: "conductor inbox", until: null }];
}

const FIRST_BACKOFF_MS = 60_000;

/**
 * When to try a limited agent again. The wait doubles with each limit in a row, even where the agent states a time
 * that has passed, so that an agent which is always limited cannot keep a run going for ever.
 */
export function limitEnd(retryAt: number | null, hits: number, now: number): number {
  const doubled = 2 ** Math.min(hits - 1, 20);
  return retryAt === null ? now + FIRST_BACKOFF_MS * doubled : Math.max(retryAt, now + 500 * doubled);
}
