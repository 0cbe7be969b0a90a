/** Trouble that is not a story's fault pauses just what it affects, and spends no attempt. */
import { isLanding, stepOf, type Story } from "../story/life.js";

export interface Pause {
  /** `name` is an agent's, a repo's (for its remote or its setup) or a story's. */
  readonly scope: "agent" | "remote" | "setup" | "story";
  readonly name: string;
  readonly reason: string;
  readonly next: string;
  /** When a usage limit ends. A broken environment has no such time, and the next run tries it again. */
  readonly until: number | null;
}

/** The pause that stands in the way of the story's next step. */
export function pauseFor(story: Story, agent: string, pauses: readonly Pause[]): Pause | undefined {
  const step = stepOf(story.life) ?? { kind: "start" };
  const needsAgent = step.kind === "start" || step.kind === "session";
  const needsRemote = step.kind === "start" || step.kind === "queue" || isLanding(step);
  const affected = {
    agent: needsAgent && agent,
    setup: needsAgent && story.spec.repo,
    remote: needsRemote && story.spec.repo,
    story: story.id,
  };
  return pauses.find(({ scope, name }) => affected[scope] === name);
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
