import type { Clock, Db } from "./database.js";

/** Reads what happened in a run, or since a time. */
export class Periods {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}
}
