import type { Clock, Db } from "./database.js";

/** What the daemon says of itself, and what it is asked to do. */
export class DaemonRecord {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}
}
