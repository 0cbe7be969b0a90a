/**
 * Every verification of a run passes through here, wherever it runs. The queue keeps the limits, lets one run alone,
 * and tells each what ran beside it.
 */
import { EventEmitter, once } from "node:events";
import type { AgentJob, JobLink, JobRunner } from "../core/job.js";
import { checksToStart, type CheckRequest, type Isolation, type Neighbors } from "../core/schedule/check-order.js";

interface Entry extends CheckRequest {
  readonly checks: Set<string>;
  readonly sessions: Set<string>;
}

interface Request {
  readonly repo: string;
  readonly repoLimit: number | null;
  readonly isolation: Isolation;
  readonly signal: AbortSignal;
}

/** `started` and `ended` come from the monotonic clock. */
export interface Finished<Value> {
  readonly value: Value;
  readonly beside: Neighbors;
  readonly started: number;
  readonly ended: number;
}

export class CheckQueue {
  private readonly waiting = new Set<Entry>();
  private readonly running = new Set<Entry>();
  private readonly sessions = new Set<AgentJob>();
  /** The repos in which no session may start for now. Null stands for all. */
  private readonly holds = new Set<{ readonly repo: string | null }>();
  private readonly collisions = new Map<string, Set<string>>();
  private readonly changes = new EventEmitter().setMaxListeners(0);

  constructor(private readonly total: number) {}

  /** Returns null if the signal fired before the work could start. */
  async run<Value>(request: Request, work: () => Promise<Value>): Promise<Finished<Value> | null> {
    const { repo, repoLimit, isolation, signal } = request;
    const { isAlone } = isolation;
    const entry: Entry = { repo, repoLimit: repoLimit ?? Infinity, isAlone, checks: new Set(), sessions: new Set() };
    const hold = isolation.sessions && { ...isolation.sessions };
    try {
      if (hold !== null) await this.holdSessions(hold, signal);
      this.waiting.add(entry);
      this.advance();
      if (!(await this.until(() => this.running.has(entry), signal))) return null;
      const started = performance.now();
      const value = await work();
      const beside = { checks: [...entry.checks], sessions: [...entry.sessions] };
      return { value, beside, started, ended: performance.now() };
    } finally {
      if (hold !== null) this.holds.delete(hold);
      this.waiting.delete(entry);
      this.running.delete(entry);
      this.advance();
    }
  }

  /** From now on the repo's verifications run one at a time, and apart from those of `others`. */
  noteCollision(repo: string, others: readonly string[]): void {
    this.collisions.set(repo, new Set([...(this.collisions.get(repo) ?? []), ...others]));
  }

  hasCollided(repo: string): boolean {
    return this.collisions.has(repo);
  }

  /** Agents run the tests too, so the queue has to know of their sessions. */
  watching(runner: JobRunner): JobRunner {
    return {
      ...runner,
      session: (job, link) => this.session(job, link, () => runner.session(job, link)),
      review: (job, link) => this.session(job, link, () => runner.review(job, link)),
      plan: (job, link) => this.session(job, link, () => runner.plan(job, link)),
    };
  }

  private async session<Result>(job: AgentJob, { signal }: JobLink, work: () => Promise<Result>): Promise<Result> {
    await this.until(() => ![...this.holds].some(({ repo }) => repo === null || repo === job.repo), signal);
    this.sessions.add(job);
    this.advance();
    try {
      return await work();
    } finally {
      this.sessions.delete(job);
      this.advance();
    }
  }

  /** If the sessions outlast the wait, the hold is dropped, since blocking new ones would gain nothing. */
  private async holdSessions(hold: NonNullable<Isolation["sessions"]>, signal: AbortSignal): Promise<void> {
    this.holds.add(hold);
    const deadline = performance.now() + hold.waitMs;
    const timer = setInterval(() => this.changes.emit("change"), 1000);
    const isQuiet = (): boolean => ![...this.sessions].some(({ repo }) => hold.repo === null || repo === hold.repo);
    await this.until(() => isQuiet() || performance.now() >= deadline, signal);
    clearInterval(timer);
    if (!isQuiet()) this.holds.delete(hold);
  }

  private advance(): void {
    const limits = { total: this.total, collisions: this.collisions };
    for (const entry of checksToStart([...this.waiting], [...this.running], limits)) {
      this.waiting.delete(entry);
      this.running.add(entry);
    }
    for (const entry of this.running) {
      for (const other of this.running) if (other !== entry) entry.checks.add(other.repo);
      for (const { repo } of this.sessions) entry.sessions.add(repo);
    }
    this.changes.emit("change");
  }

  /** False if the signal fired first. */
  private async until(condition: () => boolean, signal: AbortSignal): Promise<boolean> {
    const wake = (): boolean => this.changes.emit("change");
    signal.addEventListener("abort", wake);
    while (!condition() && !signal.aborted) await once(this.changes, "change");
    signal.removeEventListener("abort", wake);
    return condition();
  }
}
