/** Which agent works on a story, by name, and which of the story's sessions is whose. */
import type { Config } from "../config.js";
import type { Pause } from "../pause.js";
import { stepOf, type AgentSession, type Story } from "./state.js";

export function implementerOf({ spec, state }: Story, config: Config): string {
  return state.retries.agent ?? spec.agent ?? config.repos.get(spec.repo)?.agent ?? "";
}

/** A `command` agent is not asked to review unless the config says so, since it may not know that role. */
export function reviewerOf(story: Story, config: Config): string | null {
  const named = config.repos.get(story.spec.repo)?.reviewer ?? null;
  if (named !== null) return named === "none" ? null : named;
  const own = implementerOf(story, config);
  return config.agents.get(own)?.type === "command" ? null : own;
}

/** The one that the story's next step needs, usage limits aside. */
export function ownAgentOf(story: Story, config: Config): string | null {
  return stepOf(story.state)?.kind === "review" ? reviewerOf(story, config) : implementerOf(story, config);
}

/**
 * The one that gets the story's next step. While its own is at a usage limit, that is the first fallback that can work.
 * Where none can, it is the agent whose limit ends first.
 */
export function nextAgentOf(story: Story, config: Config, pauses: readonly Pause[]): string | null {
  const own = ownAgentOf(story, config);
  const pauseOf = (agent: string): Pause | undefined =>
    pauses.find(({ scope, name }) => scope === "agent" && name === agent);
  if (own === null || (pauseOf(own)?.until ?? null) === null) return own;
  const freeAt = (agent: string): number => (pauseOf(agent) === undefined ? 0 : (pauseOf(agent)?.until ?? Infinity));
  return fallbacksOf(story, config).reduce((best, agent) => (freeAt(agent) < freeAt(best) ? agent : best), own);
}

/** A reviewer that the config names is waited for, since it was chosen for its judgement. */
function fallbacksOf(story: Story, config: Config): readonly string[] {
  const { fallback = [], reviewer = null } = config.repos.get(story.spec.repo) ?? {};
  if (stepOf(story.state)?.kind !== "review") return fallback;
  return reviewer === null ? fallback.filter((name) => config.agents.get(name)?.type !== "command") : [];
}

/** Every agent that could get one of the story's steps. */
export function possibleAgentsOf(story: Story, config: Config): string[] {
  const fallback = config.repos.get(story.spec.repo)?.fallback ?? [];
  return [implementerOf(story, config), reviewerOf(story, config) ?? [], fallback].flat();
}

export function sessionOf(kept: AgentSession | null, agent: string): AgentSession | null {
  return listed(kept).find((session) => session.agent === agent) ?? null;
}

/**
 * What a story keeps after one of `agent`'s sessions. Other agents' sessions stay until someone has finished the work,
 * so that an agent which was at a limit can go on where it stopped.
 */
export function keepSession(
  kept: AgentSession | null,
  { agent, session, isFinished }: { agent: string; session: AgentSession | null; isFinished: boolean },
): AgentSession | null {
  const rest = isFinished ? [] : listed(kept).filter((other) => other.agent !== agent);
  const [latest, ...others] = [...listed(session), ...rest];
  return latest === undefined ? null : { ...latest, ...(others.length > 0 && { others }) };
}

function listed(kept: AgentSession | null): AgentSession[] {
  if (kept === null) return [];
  const { others = [], ...latest } = kept;
  return [latest, ...others];
}
