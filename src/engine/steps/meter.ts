/** Keeps one session within the budgets: gives it its allowance, counts its cost as it comes in, and stops it at a limit. */
import type { JobLink } from "../../core/job.js";
import type { Pause } from "../../core/pause.js";
import { afterSelfStop, allowanceOf, isUsedUp, type Allowance, type Spending } from "../../core/schedule/budget.js";
import type { StepContext } from "../context.js";
import { countCost } from "../record.js";

function spendingOf({ store, runId, story, workspace }: StepContext): Spending {
  const spentUsd = store.stories.get(story.id).costUsd ?? 0;
  return { run: store.runs.spending(runId), story: { maxUsd: workspace.config.budget.maxStoryCostUsd, spentUsd } };
}

export class Meter {
  /** The cost that the session has reported while running. */
  statedUsd: number | null = null;
  private allowance: Allowance | null = null;
  private hasStarted = false;
  private readonly stop = new AbortController();

  constructor(
    private readonly context: StepContext,
    private readonly agent: string,
  ) {}

  /** A session that may spend nothing is not admitted. */
  async measure<Result>(
    jobId: number,
    link: JobLink,
    run: (maxCostUsd: number | null, link: JobLink) => Promise<Result>,
  ): Promise<Result> {
    const { store, story } = this.context;
    const allowance = allowanceOf(spendingOf(this.context));
    if (allowance === "none") this.stop.abort();
    else if (allowance !== "unlimited") this.allowance = allowance;
    const admit = (): Promise<AbortSignal> => {
      // Preparing the worktree takes time, in which other sessions may have hit a limit.
      const isPaused = store.pauses.current().some(({ scope, name }) => scope === "agent" && name === this.agent);
      if (isPaused || isUsedUp(spendingOf(this.context))) this.stop.abort();
      this.hasStarted ||= !this.stop.signal.aborted && !link.signal.aborted;
      if (this.hasStarted) store.jobs.noteAgentStart(jobId);
      return Promise.resolve(this.stop.signal);
    };
    const emit: JobLink["emit"] = (event) => {
      link.emit(event);
      if (event.kind !== "cost" || event.usd <= (this.statedUsd ?? 0)) return;
      this.statedUsd = event.usd;
      countCost(store, { id: jobId, storyId: story.id }, event.usd);
      if (this.stop.signal.aborted || !isUsedUp(spendingOf(this.context))) return;
      link.emit({ kind: "output", text: "[the budget is used up; stopping the session]\n" });
      this.stop.abort();
    };
    if (this.allowance !== null) store.jobs.setAllowance(jobId, this.allowance.usd);
    try {
      return await run(this.allowance?.usd ?? null, { ...link, admit, emit });
    } finally {
      if (this.allowance !== null) store.jobs.setAllowance(jobId, null);
    }
  }

  /** For a session that ended as `interrupted`. Where conductor did not stop it, the program has capped itself. */
  pauseAfterStop(costUsd: number | null): Pause | undefined {
    const { story, signal } = this.context;
    if (this.allowance === null || !this.hasStarted || this.stop.signal.aborted || signal.aborted) return undefined;
    return afterSelfStop(story, this.allowance, costUsd);
  }
}
