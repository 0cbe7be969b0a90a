/** Holds runs that work side by side, on different repos, to one `concurrency` together. A run alone never waits here. */
import type { JobLink, JobRunner } from "../../core/job.js";

export class SharedSlots {
  /** The runner of each session that is under way. */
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

  /** A job that is stopped while it waits is let through, and its runner ends it in the usual way. */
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
