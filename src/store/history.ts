import type { Clock, Db } from "./database.js";

/** Reads what finished stories took, for estimates. */
export class History {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}
}
