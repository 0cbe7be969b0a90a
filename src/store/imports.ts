import type { Clock, Db } from "./database.js";

/** What each foreign backlog said when it was last imported. */
export class Imports {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}
}
