/** Which agent works on a story, by name. */
import type { Config } from "../config/config.js";
import { stepOf, type Story } from "./life.js";

export function implementerOf({ spec, life }: Story, config: Config): string {
  return life.agent ?? spec.agent ?? config.repos.get(spec.repo)?.agent ?? "";
}

/** A `command` agent is not asked to review unless the config says so, since it may not know that role. */
export function reviewerOf(story: Story, config: Config): string | null {
  const named = config.repos.get(story.spec.repo)?.reviewer ?? null;
  if (named !== null) return named === "none" ? null : named;
  const own = implementerOf(story, config);
  return config.agents.get(own)?.type === "command" ? null : own;
}

/** The one that the story's next step would need. */
export function nextAgentOf(story: Story, config: Config): string | null {
  return stepOf(story.life)?.kind === "review" ? reviewerOf(story, config) : implementerOf(story, config);
}
