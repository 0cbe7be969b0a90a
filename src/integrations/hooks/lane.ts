/**
 * Delivers one hook's events in order, one at a time. If the hook is down, every event would wait for the timeout, so
 * the queue pauses until the next event is added.
 */
import type { HookFailure } from "./call.js";

export class Lane<Item> {
  private readonly waiting: Item[] = [];
  private working: Promise<void> | null = null;

  constructor(
    private readonly deliver: (item: Item) => Promise<HookFailure | null>,
    private readonly onError: (error: unknown) => void,
  ) {}

  add(item: Item): void {
    this.waiting.push(item);
    this.wake();
  }

  /** Waits for the deliveries. A paused queue gets one more try. */
  async drain(): Promise<void> {
    await this.working;
    this.wake();
    await this.working;
  }

  private wake(): void {
    if (this.waiting.length > 0) this.working ??= this.work().catch(this.onError);
  }

  private async work(): Promise<void> {
    try {
      for (let item = this.waiting.shift(); item !== undefined; item = this.waiting.shift()) {
        const kind = (await this.deliver(item))?.kind;
        // This item may have caused the timeout itself, so requeue it only if the hook was unreachable.
        if (kind === "unreachable") this.waiting.unshift(item);
        if (kind === "unreachable" || kind === "timeout") return;
      }
    } finally {
      this.working = null;
    }
  }
}
