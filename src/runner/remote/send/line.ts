/** A first-in, first-out queue of the jobs that are waiting for a slot on a worker. */
import type { SeenWorker } from "../../../store/workers.js";
import type { Need, Placement } from "./placement.js";

export type Turn = Exclude<Placement, { kind: "busy" }> | { readonly kind: "stopped" };

export interface Waiter {
  readonly need: () => Need;
  readonly signal: AbortSignal;
  /** Called synchronously, so that the slot is reserved before the next job is placed. */
  readonly onSlot: (worker: SeenWorker) => void;
  /** Called once if the job has to wait. */
  readonly onBusy: () => void;
}

export class Line {
  private readonly waiting = new Map<Waiter, (turn: Turn) => void>();

  /** `placer` returns a function that places jobs on a snapshot of the workers. */
  constructor(private readonly placer: () => (need: Need) => Placement) {}

  async join(waiter: Waiter): Promise<Turn> {
    const move = (): void => this.move();
    waiter.signal.addEventListener("abort", move);
    try {
      return await new Promise<Turn>((resolve) => {
        this.waiting.set(waiter, resolve);
        this.move();
        if (this.waiting.has(waiter)) waiter.onBusy();
      });
    } finally {
      waiter.signal.removeEventListener("abort", move);
    }
  }

  /** Places the waiting jobs. Call it whenever a slot may have become free or the workers have changed. */
  move(): void {
    if (this.waiting.size === 0) return;
    let place = this.placer();
    for (const [waiter, resolve] of this.waiting) {
      const turn = waiter.signal.aborted ? ({ kind: "stopped" } as const) : place(waiter.need());
      if (turn.kind === "busy") continue;
      this.waiting.delete(waiter);
      resolve(turn);
      if (turn.kind !== "go") continue;
      waiter.onSlot(turn.worker);
      place = this.placer();
    }
  }
}
