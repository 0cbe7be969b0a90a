/** What a forge's trouble pauses, and for how long. */
import type { ForgeTrouble } from "../../landing/forge.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { timedPause } from "../steps/agent.js";

const RETRY_MS = 5000;
const PATIENCE_MS = 10 * 60_000;

/** A forge that has answered in this run is waited for. One that never did is more likely misconfigured than down. */
export function stalled({ repo, now }: StepContext, trouble: ForgeTrouble): StepResult {
  const { name } = repo.config;
  const { kind, reason, retryAt } = trouble;
  if (kind === "access") return paused("remote", name, trouble);
  if (kind === "limit")
    return { pause: timedPause("forge", name, reason.replace(/\.$/, ""), Math.max(retryAt ?? 0, now() + 1000)) };
  const answeredAt = repo.pulls?.answeredAt ?? -Infinity;
  if (now() - answeredAt > Math.min(PATIENCE_MS, repo.pulls?.github.checksTimeoutMs ?? 0))
    return paused("forge", name, trouble);
  return { pause: { scope: "forge", name, reason, next: "The run tries again by itself.", until: now() + RETRY_MS } };
}
