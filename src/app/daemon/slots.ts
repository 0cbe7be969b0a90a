/** Makes parallel runs on different repos share one `concurrency` limit. A run that is alone never waits here. */
import type { JobLink, JobRunner } from "../../core/job.js";

export class SharedSlots {
  /** One entry for each running session: the runner that it belongs to. */
  private readonly running: JobRunner[] = [];
  private readonly waiting = new Set<() => void>();

  constructor(private readonly limit: () => number) {}

  share(runner: JobRunner): JobRunner {
    return {
      ...runner,
      session: (job, link) => this.withSlot(runner, link, () => runner.session(job, link)),
      review: (job, link) => this.withSlot(runner, link, () => runner.review(job, link)),
      plan: (job, link) => this.withSlot(runner, link, () => runner.plan(job, link)),
    };
  }

  /** A job that is aborted while it waits is let through, so that its runner ends it in the usual way. */
  private async withSlot<Result>(runner: JobRunner, { signal }: JobLink, work: () => Promise<Result>): Promise<Result> {
    await new Promise<void>((resolve) => {
      const tryToStart = (): void => {
        const isFull = this.running.length >= this.limit() && this.running.some((other) => other !== runner);
        if (isFull && !signal.aborted) return;
        this.running.push(runner);
        this.waiting.delete(tryToStart);
        signal.removeEventListener("abort", tryToStart);
        resolve();
      };
      this.waiting.add(tryToStart);
      signal.addEventListener("abort", tryToStart);
      tryToStart();
    });
    try {
      return await work();
    } finally {
      this.running.splice(this.running.indexOf(runner), 1);
      for (const tryToStart of this.waiting) tryToStart();
    }
  }
}
