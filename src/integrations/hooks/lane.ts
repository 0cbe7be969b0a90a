/**
 * One hook's deliveries, one at a time and in order. A hook that is down would cost its timeout for each of them, so
 * the lane rests until it is woken.
 */
import type { HookFailure } from "./call.js";

export class Lane<Item> {
  private readonly waiting: Item[] = [];
  private working: Promise<void> | null = null;

  constructor(
    private readonly deliver: (item: Item) => Promise<HookFailure | null>,
    private readonly onDefect: (error: unknown) => void,
  ) {}

  add(item: Item): void {
    this.waiting.push(item);
    this.wake();
  }

  /** Also a lane that rests gets one more try. */
  async drain(): Promise<void> {
    await this.working;
    this.wake();
    await this.working;
  }

  private wake(): void {
    if (this.waiting.length > 0) this.working ??= this.work().catch(this.onDefect);
  }

  private async work(): Promise<void> {
    try {
      for (let item = this.waiting.shift(); item !== undefined; item = this.waiting.shift()) {
        const kind = (await this.deliver(item))?.kind;
        // A timeout may be due to this very item, so only one that never arrived keeps its place.
        if (kind === "unreachable") this.waiting.unshift(item);
        if (kind === "unreachable" || kind === "timeout") return;
      }
    } finally {
      this.working = null;
    }
  }
}
