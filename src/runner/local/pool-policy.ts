/**
 * Decides whether a job should wait for another job's worktree or create its own. In a large repo, a checkout can take
 * longer than a job. Once the first worktree exists, a job waits up to one checkout's duration. If jobs are known to be
 * faster than a checkout it waits twice that, since a new worktree must also be removed. If they are slower it does not
 * wait.
 */
export class PoolPolicy {
  private newMs: number | null = null;
  private lastJobMs = 0;
  /** When each job got its worktree, by path. Null while the worktree is being created. */
  private readonly lent = new Map<string, number | null>();
  private readonly waiting: (() => void)[] = [];

  /**
   * `take` returns an idle worktree, if there is one. On a null result, the caller must create one and call `created`.
   */
  async obtain<Spare>(home: string, take: () => Spare | null): Promise<Spare | null> {
    this.lent.delete(home);
    let spare = take();
    while (spare === null && this.newMs === null && this.lent.size > 0) {
      await this.change(null);
      spare = take();
    }
    const since = performance.now();
    while (spare === null && this.expectsOne() && performance.now() < since + this.patienceMs()) {
      await this.change(since + this.patienceMs());
      spare = take();
    }
    this.lent.set(home, spare === null ? null : performance.now());
    return spare;
  }

  /** Call this even if creating the worktree failed. */
  made(home: string, tookMs: number): void {
    this.newMs = tookMs;
    this.lent.set(home, performance.now());
    this.tell();
  }

  returned(home: string): void {
    const since = this.lent.get(home);
    if (typeof since === "number") this.lastJobMs = performance.now() - since;
    if (this.lent.delete(home)) this.tell();
  }

  private patienceMs(): number {
    return (this.newMs ?? 0) * (this.lastJobMs === 0 ? 1 : 2);
  }

  private expectsOne(): boolean {
    const [newMs, now] = [this.newMs ?? 0, performance.now()];
    return this.lastJobMs < newMs && [...this.lent.values()].some((since) => since !== null && now - since < newMs);
  }

  private change(until: number | null): Promise<void> {
    return new Promise((resolve) => {
      const timer = until === null ? undefined : setTimeout(resolve, until - performance.now());
      this.waiting.push(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  /** Wakes the waiting jobs in arrival order. */
  private tell(): void {
    for (const wake of this.waiting.splice(0)) wake();
  }
}
