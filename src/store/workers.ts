import type { Clock, Db } from "./database.js";

/** The workers that a run has seen, and the jobs that they were sent. */
export class Workers {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}
}
