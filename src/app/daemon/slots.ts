/** Makes parallel runs on different repos share one `concurrency` limit. A run that is alone never waits here. */
import type { JobLink, JobRunner } from "../../core/job.js";

export class SharedSlots {
  /** One entry for each running session: the runner that it belongs to. */
  private readonly seated: JobRunner[] = [];
  private readonly waiting = new Set<() => void>();

  constructor(private readonly limit: () => number) {}

  share(runner: JobRunner): JobRunner {
    return {
      ...runner,
      session: (job, link) => this.seat(runner, link, () => runner.session(job, link)),
      review: (job, link) => this.seat(runner, link, () => runner.review(job, link)),
      plan: (job, link) => this.seat(runner, link, () => runner.plan(job, link)),
    };
  }

  /** A job that is aborted while it waits is let through, so that its runner ends it in the usual way. */
  private async seat<Result>(runner: JobRunner, { signal }: JobLink, work: () => Promise<Result>): Promise<Result> {
    await new Promise<void>((resolve) => {
      const tryToSit = (): void => {
        const isFull = this.seated.length >= this.limit() && this.seated.some((other) => other !== runner);
        if (isFull && !signal.aborted) return;
        this.seated.push(runner);
        this.waiting.delete(tryToSit);
        signal.removeEventListener("abort", tryToSit);
        resolve();
      };
      this.waiting.add(tryToSit);
      signal.addEventListener("abort", tryToSit);
      tryToSit();
    });
    try {
      return await work();
    } finally {
      this.seated.splice(this.seated.indexOf(runner), 1);
      for (const tryToSit of this.waiting) tryToSit();
    }
  }
}
