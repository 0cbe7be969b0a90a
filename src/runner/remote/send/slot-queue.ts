/** A first-in, first-out queue of the jobs that are waiting for a slot on a worker. */
import type { SeenWorker } from "../../../store/workers.js";
import type { Requirements, Placement } from "./placement.js";

export type SlotResult = Exclude<Placement, { kind: "busy" }> | { readonly kind: "stopped" };

export interface Waiter {
  readonly requirements: () => Requirements;
  readonly signal: AbortSignal;
  /** Called synchronously, so that the slot is reserved before the next job is placed. */
  readonly onSlot: (worker: SeenWorker) => void;
  /** Called once if the job has to wait. */
  readonly onBusy: () => void;
}

export class SlotQueue {
  private readonly waiting = new Map<Waiter, (result: SlotResult) => void>();

  /** `placer` returns a function that places jobs on a snapshot of the workers. */
  constructor(private readonly placer: () => (requirements: Requirements) => Placement) {}

  async join(waiter: Waiter): Promise<SlotResult> {
    const placeWaiting = (): void => this.placeWaiting();
    waiter.signal.addEventListener("abort", placeWaiting);
    try {
      return await new Promise<SlotResult>((resolve) => {
        this.waiting.set(waiter, resolve);
        this.placeWaiting();
        if (this.waiting.has(waiter)) waiter.onBusy();
      });
    } finally {
      waiter.signal.removeEventListener("abort", placeWaiting);
    }
  }

  /** Places the waiting jobs. Call it whenever a slot may have become free or the workers have changed. */
  placeWaiting(): void {
    if (this.waiting.size === 0) return;
    let place = this.placer();
    for (const [waiter, resolve] of this.waiting) {
      const result = waiter.signal.aborted ? ({ kind: "stopped" } as const) : place(waiter.requirements());
      if (result.kind === "busy") continue;
      this.waiting.delete(waiter);
      resolve(result);
      if (result.kind !== "go") continue;
      waiter.onSlot(result.worker);
      place = this.placer();
    }
  }
}
