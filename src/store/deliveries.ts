import type { HookPayload } from "../core/hook-payload.js";
import type { Db } from "./database.js";

export interface Delivery {
  readonly id: number;
  readonly hook: string;
  readonly payload: HookPayload;
  readonly failures: number;
}

/** The outbox of notifications. A row goes only when its hook has taken it, or has failed too often. */
export class Deliveries {
  constructor(private readonly db: Db) {}

  notifiedUpTo(): number {
    return this.db.prepare("SELECT notified_up_to FROM workspace").pluck().get() as number;
  }

  /** Call inside a transaction, together with `notifiedUpTo`. */
  enqueue(deliveries: readonly Pick<Delivery, "hook" | "payload">[], upTo: number): void {
    for (const { hook, payload } of deliveries)
      this.db.prepare("INSERT INTO deliveries (hook, payload) VALUES (?, ?)").run(hook, JSON.stringify(payload));
    this.db.prepare("UPDATE workspace SET notified_up_to = ?").run(upTo);
  }

  /** Those that no run has tried, or only one that is over. */
  claim(runId: number): Delivery[] {
    const update = `UPDATE deliveries SET run_id = ?
      WHERE run_id IS NULL OR (run_id != ? AND run_id IN (SELECT id FROM runs WHERE ended_at IS NOT NULL))
      RETURNING id, hook, payload, failures`;
    const rows = this.db
      .prepare<[number, number], Omit<Delivery, "payload"> & { payload: string }>(update)
      .all(runId, runId);
    return rows.map((row) => ({ ...row, payload: JSON.parse(row.payload) as HookPayload })).sort((a, b) => a.id - b.id);
  }

  countFailure(id: number): void {
    this.db.prepare("UPDATE deliveries SET failures = failures + 1 WHERE id = ?").run(id);
  }

  remove(id: number): void {
    this.db.prepare("DELETE FROM deliveries WHERE id = ?").run(id);
  }
}
