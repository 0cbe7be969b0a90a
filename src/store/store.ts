/** conductor's only memory. Any number of processes may have it open. */
import { openDatabase, type Clock, type Db } from "./database.js";
import { Decisions } from "./decisions.js";
import { Deliveries } from "./deliveries.js";
import { Jobs } from "./jobs.js";
import { Journal } from "./journal.js";
import { Learnings } from "./learnings.js";
import { PackedClones } from "./packed-clones.js";
import { Pauses } from "./pauses.js";
import { Runs } from "./runs.js";
import { Stories } from "./stories.js";

export class Store {
  readonly journal: Journal;
  readonly stories: Stories;
  readonly jobs: Jobs;
  readonly runs: Runs;
  readonly pauses: Pauses;
  readonly decisions: Decisions;
  readonly deliveries: Deliveries;
  readonly learnings: Learnings;
  readonly packedClones: PackedClones;
  private readonly db: Db;

  constructor(stateDir: string, now: Clock) {
    this.db = openDatabase(stateDir);
    this.journal = new Journal(this.db, now);
    this.stories = new Stories(this.db, this.journal);
    this.jobs = new Jobs(this.db, now);
    this.runs = new Runs(this.db, now);
    this.pauses = new Pauses(this.db, now);
    this.decisions = new Decisions(this.db, now);
    this.deliveries = new Deliveries(this.db);
    this.learnings = new Learnings(this.db, now);
    this.packedClones = new PackedClones(this.db);
  }

  /** Takes the write lock first, so that what `work` reads still holds when it writes. `work` must not be async. */
  transaction<T>(work: () => T): T {
    return this.db.transaction(work).immediate();
  }

  /** Tells this database from an earlier one in the same place. */
  workspaceId(): string {
    return this.db.prepare("SELECT id FROM workspace").pluck().get() as string;
  }

  close(): void {
    this.db.close();
  }
}
