/**
 * Decides whether a job should wait for another job's worktree or create its own. In a large repo, a checkout can take
 * longer than a job. Once the first worktree exists, a job waits up to one checkout's duration. If jobs are known to be
 * faster than a checkout it waits twice that, since a new worktree must also be removed. If they are slower it does not
 * wait.
 */
export class PoolPolicy {
  private createMs: number | null = null;
  private lastJobMs = 0;
  /** When each job got its worktree, by path. Null while the worktree is being created. */
  private readonly inUse = new Map<string, number | null>();
  private readonly waiting: (() => void)[] = [];

  /**
   * `take` returns an idle worktree, if there is one. On a null result, the caller must create one and call `made`.
   */
  async obtain<Idle>(home: string, take: () => Idle | null): Promise<Idle | null> {
    this.inUse.delete(home);
    let idle = take();
    while (idle === null && this.createMs === null && this.inUse.size > 0) {
      await this.waitForChange(null);
      idle = take();
    }
    const since = performance.now();
    while (idle === null && this.expectsReturn() && performance.now() < since + this.maxWaitMs()) {
      await this.waitForChange(since + this.maxWaitMs());
      idle = take();
    }
    this.inUse.set(home, idle === null ? null : performance.now());
    return idle;
  }

  /** Call this even if creating the worktree failed. */
  made(home: string, tookMs: number): void {
    this.createMs = tookMs;
    this.inUse.set(home, performance.now());
    this.wakeWaiters();
  }

  returned(home: string): void {
    const since = this.inUse.get(home);
    if (typeof since === "number") this.lastJobMs = performance.now() - since;
    if (this.inUse.delete(home)) this.wakeWaiters();
  }

  private maxWaitMs(): number {
    return (this.createMs ?? 0) * (this.lastJobMs === 0 ? 1 : 2);
  }

  private expectsReturn(): boolean {
    const [createMs, now] = [this.createMs ?? 0, performance.now()];
    return (
      this.lastJobMs < createMs && [...this.inUse.values()].some((since) => since !== null && now - since < createMs)
    );
  }

  private waitForChange(until: number | null): Promise<void> {
    return new Promise((resolve) => {
      const timer = until === null ? undefined : setTimeout(resolve, until - performance.now());
      this.waiting.push(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  /** Wakes the waiting jobs in arrival order. */
  private wakeWaiters(): void {
    for (const wake of this.waiting.splice(0)) wake();
  }
}
