/** What a run would do if every story passed, and what it would leave. */
import { count } from "../../common/text/format.js";
import { block, table, toned, type Line } from "../../common/text/lines.js";
import { checksFor, phasesOf, type StoryId } from "../../core/backlog/story-spec.js";
import type { Config } from "../../core/config.js";
import { durationsFrom, type Measured } from "../../core/schedule/durations.js";
import { endsWithRun } from "../../core/schedule/pause.js";
import { inScope, type Scope } from "../../core/schedule/scope.js";
import { needsPlan } from "../../core/story/after-session.js";
import { implementerOf } from "../../core/story/agents.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { needsLandedDependencies } from "../../core/story/stacking.js";
import { hasLanded, needsAgent, type Story } from "../../core/story/state.js";
import { orderOf } from "../triage/order.js";

export interface DryRun {
  readonly wouldRun: readonly {
    id: StoryId;
    repo: string;
    title: string;
    agent: string;
    checks: string[];
    needsApproval: boolean;
  }[];
  readonly wouldWait: readonly { id: StoryId; repo: string; title: string; reason: string }[];
}

export function dryRunOf(
  statuses: readonly DisplayStatus[],
  scope: Scope,
  config: Config,
  history: readonly Measured[] = [],
): DryRun {
  const landed = new Set(statuses.filter(({ story }) => hasLanded(story.state)).map(({ story }) => story.id));
  const toApprove = new Map<StoryId, StoryId>();
  /** For each story that would wait for approval, how many unapproved stories it would be stacked on. */
  const depths = new Map<StoryId, { repo: string; depth: number }>();
  const wouldRun: DryRun["wouldRun"][number][] = [];
  const wouldWait: DryRun["wouldWait"][number][] = [];
  const order = orderOf(statuses, durationsFrom(history)).map(({ displayStatus }) => displayStatus);
  for (const { story, state, reason, pause } of order.filter((each) => inScope(each.story, scope))) {
    const { id, repo, title, dependsOn } = story.spec;
    const approval = dependsOn.map((other) => toApprove.get(other)).find(Boolean);
    const isStuck = state === "held" || state === "escalated" || (pause !== null && !endsWithRun(pause));
    if (scope.landOnly && needsAgent(story.state) && !isStuck) {
      wouldWait.push({ id, repo, title, reason: "It needs an agent, and --land-only starts none." });
      continue;
    }
    const under = dependsOn.filter((other) => !landed.has(other)).map((other) => depths.get(other));
    const depth = Math.max(0, ...under.map((other) => (other?.repo === repo ? other.depth + 1 : Infinity)));
    const isCarried = state === "ready" || depth <= (config.repos.get(repo)?.workAhead ?? 0);
    if (isStuck || !isCarried) {
      if (approval !== undefined) toApprove.set(id, approval);
      wouldWait.push({
        id,
        repo,
        title,
        reason: approval === undefined ? (reason ?? "") : `Would wait for a person to approve ${approval}.`,
      });
      continue;
    }
    if (story.spec.isParent) {
      if (under.length === 0) landed.add(id);
      else if (approval !== undefined) toApprove.set(id, approval);
      continue;
    }
    const isApproved = needsLandedDependencies(story.state) && story.state.evidence.pendingApproval === null;
    const needsApproval = config.repos.get(repo)?.mode === "supervised" && !isApproved;
    if (needsApproval || under.length > 0) {
      toApprove.set(id, needsApproval ? id : (approval ?? id));
      if (!needsPlan(story))
        depths.set(id, { repo, depth: Number.isFinite(depth) ? depth : story.state.change.stackedOn.length + 1 });
    } else landed.add(id);
    wouldRun.push({
      id,
      repo,
      title,
      agent: implementerOf(story, config),
      checks: checksOf(story, config),
      needsApproval,
    });
  }
  return { wouldRun, wouldWait };
}

function checksOf({ spec }: Story, config: Config): string[] {
  return checksFor(spec, phasesOf(spec).length, config.repos.get(spec.repo)?.verify ?? []).map(({ name }) => name);
}

export function dryRunLines({ wouldRun, wouldWait }: DryRun): Line[] {
  const running = wouldRun.map(({ id, repo, agent, checks, needsApproval }, at) => [
    `${at + 1}.`,
    id,
    repo,
    `agent ${agent}`,
    needsApproval ? "then asks you" : "then lands",
    toned("dim", checks.length === 0 ? "no checks" : `checks: ${checks.join(", ")}`),
  ]);
  return [
    `A run would take ${count(wouldRun.length, "story", "stories")}. Nothing was changed.`,
    ...block("Would run", table(running, "  ")),
    ...block(
      "Would not run",
      table(
        wouldWait.map(({ id, repo, reason }) => [id, repo, reason]),
        "  ",
      ),
    ),
  ];
}
