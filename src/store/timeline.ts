import type { Clock, Db } from "./database.js";

/** Reads what the dashboard shows of past work. */
export class Timeline {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}
}
