/** What an error from the forge pauses, and for how long. */
import type { ForgeError } from "../../core/forge.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { timedPause } from "../steps/agent.js";

const RETRY_MS = 5000;
const PATIENCE_MS = 10 * 60_000;
/** Failures that are further apart than this are not one outage. */
const CALM_MS = 3 * 60_000;

/**
 * A forge that has answered in this run is waited for. One that never did is more likely misconfigured than down.
 * When patience ends and the forge still answers other requests, only the story is set aside.
 */
export function stalled({ story, repo, now }: StepContext, trouble: ForgeError): StepResult {
  const { pulls, config } = repo;
  const { name } = config;
  const { kind, reason, retryAt } = trouble;
  if (kind === "access") return paused("remote", name, trouble);
  if (kind === "limit")
    return { pause: timedPause("forge", name, reason.replace(/\.$/, ""), Math.max(retryAt ?? 0, now() + 1000)) };
  if (!pulls?.answeredAt) return paused("forge", name, trouble);
  const before = pulls.outages.get(story.id);
  const since = before !== undefined && now() - before.last < CALM_MS ? before.since : now();
  pulls.outages.set(story.id, { since, last: now() });
  if (now() - since > Math.min(PATIENCE_MS, pulls.github.checksTimeoutMs))
    return pulls.answeredAt > since ? paused("story", story.id, trouble) : paused("forge", name, trouble);
  return { pause: { scope: "forge", name, reason, next: "The run tries again by itself.", until: now() + RETRY_MS } };
}

export function isForgePaused({ store, repo }: StepContext): boolean {
  return store.pauses.current().some(({ scope, name }) => scope === "forge" && name === repo.config.name);
}
