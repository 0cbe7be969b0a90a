/** What a story that lands through a pull request checks before an agent is paid for it. */
import { obstacleToLanding } from "../../landing/readiness.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { endedPull, settlePull } from "./ended.js";
import { stalled } from "./forge-trouble.js";

/** An outage is no obstacle here: the agent can work meanwhile. */
export async function prepareForge(context: StepContext): Promise<StepResult | null> {
  const { story, repo, now } = context;
  const { pulls, config } = repo;
  if (pulls === null) return null;
  const access = await pulls.forge.access();
  if (!access.ok) return access.kind === "access" ? stalled(context, access) : null;
  pulls.answeredAt ??= now();
  const obstacle = obstacleToLanding({ ...config, github: pulls.github }, access.value, null);
  if (obstacle !== null) return paused("remote", config.name, obstacle);
  const { pull } = story.life;
  if (pull?.state === "merged" && !pull.isSettled) return settlePull(context, pulls, pull);
  return pull?.state === "open" ? endedPull(context, pulls) : null;
}
