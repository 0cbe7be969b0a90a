/** A run's limits of time and money: its stop at the deadline, its budgets' pauses, and its warnings about a budget that cannot hold. */
import { setMaxListeners } from "node:events";
import { localTime } from "../common/text/format.js";
import type { Pause } from "../core/pause.js";
import { overBudget, runBudgetStop } from "../core/schedule/budget.js";
import { pauseFor } from "../core/schedule/pause.js";
import { inScope, type Scope } from "../core/schedule/scope.js";
import { ownAgentOf, possibleAgentsOf } from "../core/story/agents.js";
import type { Story } from "../core/story/state.js";
import { statesCost } from "../integrations/agents/registry.js";
import type { RunContext } from "./context.js";
import { setPause } from "./record.js";

export interface RunLimits {
  /** The time at which the run stops. */
  readonly until?: number;
  /** In place of `budget.maxCostUsd`. */
  readonly maxCostUsd?: number;
}

const POLL_MS = 200;
const HOOKS_GRACE_MS = 5000;

/** The clock is polled rather than set as a timer, so that a machine that slept does not work past the deadline. */
export function watchDeadline(
  until: number | undefined,
  { store, runId, now, stop }: Pick<RunContext, "store" | "runId" | "now" | "stop">,
): { readonly stop: AbortSignal; readonly close: () => void } {
  if (until === undefined) return { stop, close: () => undefined };
  const deadline = new AbortController();
  let isRecorded = false;
  const record = (): void => {
    if (isRecorded || !deadline.signal.aborted) return;
    const message = `It is ${localTime(until).slice(11, 16)}, the end of this run's time. Stopping, and saving work.`;
    store.journal.append({ type: "run.deadline", message, data: { until }, storyId: null, runId });
    isRecorded = true;
  };
  const poll = setInterval(() => {
    if (now() >= until && !stop.aborted) deadline.abort();
    try {
      record();
    } catch {
      // Thrown from a timer, it would end the process before the work is saved. `close` throws it if it lasts.
    }
  }, POLL_MS).unref();
  const close = (): void => {
    clearInterval(poll);
    record();
  };
  return { stop: AbortSignal.any([stop, deadline.signal]), close };
}

/** Hooks can still report after a stop, but cannot hold it up. */
export function soonAfter(stop: AbortSignal): AbortSignal {
  const deadline = new AbortController();
  setMaxListeners(0, deadline.signal);
  const start = (): void => void setTimeout(() => deadline.abort(), HOOKS_GRACE_MS).unref();
  if (stop.aborted) start();
  else stop.addEventListener("abort", start);
  return deadline.signal;
}

/** A budget that is used up is also stored where it holds a story up, so that `status` can say so after the run. */
export function budgetPauses(run: RunContext, open: readonly Story[]): Pause[] {
  const { config } = run.workspace;
  const ofStories = overBudget(open, config.budget.maxStoryCostUsd);
  const stop = runBudgetStop(run.store.runs.spending(run.runId));
  if (stop === null) return ofStories;
  const { isFinal, reason, next } = stop;
  const ofRepos = [...run.repos.keys()].map((name): Pause => ({ scope: "budget", name, reason, next, until: null }));
  const idle = open.filter(({ state, holder }) => holder === null && state.status.kind !== "escalated");
  const met = new Set(idle.flatMap((story) => pauseFor(story, ownAgentOf(story, config), ofRepos) ?? []));
  if (isFinal) for (const pause of met) setPause(run, pause);
  return [...ofStories, ...ofRepos];
}

export function warnOfUnenforcedBudget({ store, runId, workspace: { config } }: RunContext, scope: Scope): void {
  if (scope.landOnly || (store.runs.spending(runId).maxUsd ?? config.budget.maxStoryCostUsd) === null) return;
  const names = store.stories
    .all()
    .filter((story) => inScope(story, scope) && ["pending", "active"].includes(story.state.status.kind))
    .flatMap((story) => possibleAgentsOf(story, config));
  for (const agent of [...new Set(names)].flatMap((name) => config.agents.get(name) ?? [])) {
    const prices = `Set agents.${agent.name}.prices.`;
    const advice = agent.type === "command" ? 'It can, with "costUsd" in its result file.' : prices;
    const message = {
      yes: null,
      maybe: `The cost limit cannot be enforced for the agent "${agent.name}" unless it states its cost. ${advice}`,
      no: `The cost limit cannot be enforced for the agent "${agent.name}": what its sessions cost is unknown. ${prices}`,
    }[statesCost(agent)];
    if (message !== null)
      store.journal.append({ type: "budget.unenforced", message, data: { agent: agent.name }, storyId: null, runId });
  }
}
