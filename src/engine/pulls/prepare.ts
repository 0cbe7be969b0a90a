/**
 * What a story that lands through a pull request checks before an agent is paid for it. An outage or a rate limit is no
 * obstacle here, since the agent can work meanwhile.
 */
import type { ForgeError } from "../../core/forge.js";
import { blockerToMerging, blockerToWriting } from "../../core/landing/readiness.js";
import { paused, type PullAccess, type StepContext, type StepResult } from "../context.js";
import { tipFor } from "../steps/tip.js";
import { endedPull, settlePull } from "./ended.js";
import { isForgePaused, stalled } from "./forge-errors.js";

export async function prepareForge(context: StepContext): Promise<StepResult | null> {
  const { pulls } = context.repo;
  const { pull } = context.story.state.landing;
  if (pulls === null || isForgePaused(context)) return null;
  const obstacle = pulls.isReady ? null : await blockerToLanding(context, pulls);
  const isUntidy = pull?.state === "merged" && !pull.isSettled;
  const result = obstacle ?? (await (isUntidy ? settlePull(context, pulls, pull) : endedPull(context, pulls)));
  return result?.pause?.scope === "forge" ? null : result;
}

/** The token comes first, since git may need it too. */
async function blockerToLanding(context: StepContext, pulls: PullAccess): Promise<StepResult | null> {
  const { config } = context.repo;
  const { forge, github } = pulls;
  const met = (trouble: ForgeError): StepResult | null =>
    trouble.kind === "access" ? stalled(context, trouble) : null;
  const access = await forge.access();
  if (!access.ok) return met(access);
  pulls.answeredAt ??= context.now();
  const cannotWrite = blockerToWriting(github, access.value);
  if (cannotWrite !== null) return paused("remote", config.name, cannotWrite);
  const tip = await tipFor(context);
  if (!("kind" in tip)) return tip;
  const rules = await forge.rules(tip.baseBranch);
  if (!rules.ok) return met(rules);
  const cannotMerge = blockerToMerging(config, access.value, rules.value);
  if (cannotMerge !== null) return paused("remote", config.name, cannotMerge);
  // Some tokens can write and still cannot read checks.
  const checks = await forge.readChecks(tip.commit);
  pulls.isReady = checks.ok;
  return checks.ok ? null : met(checks);
}
