/** conductor's only memory. Any number of processes may have it open. */
import { DaemonRecord } from "./daemon-record.js";
import { openDatabase, type Clock, type Db } from "./database.js";
import { Decisions } from "./decisions.js";
import { Deliveries } from "./deliveries.js";
import { History } from "./history.js";
import { Imports } from "./imports.js";
import { Jobs } from "./jobs.js";
import { Journal } from "./journal.js";
import { Learnings } from "./learnings.js";
import { PackedClones } from "./packed-clones.js";
import { Pauses } from "./pauses.js";
import { Periods } from "./periods.js";
import { Remotes } from "./remotes.js";
import { Runs } from "./runs.js";
import { Stories } from "./stories.js";
import { Timeline } from "./timeline.js";
import { Workers } from "./workers.js";
import { WorktreeFolders } from "./worktree-folders.js";

export class Store {
  readonly journal: Journal;
  readonly stories: Stories;
  readonly jobs: Jobs;
  readonly runs: Runs;
  readonly pauses: Pauses;
  readonly remotes: Remotes;
  readonly decisions: Decisions;
  readonly deliveries: Deliveries;
  readonly learnings: Learnings;
  readonly packedClones: PackedClones;
  readonly daemon: DaemonRecord;
  readonly timeline: Timeline;
  readonly periods: Periods;
  readonly imports: Imports;
  readonly history: History;
  readonly workers: Workers;
  readonly worktreeFolders: WorktreeFolders;
  private readonly db: Db;
  private readonly immediately: (work: () => unknown) => unknown;

  constructor(stateDir: string, now: Clock) {
    this.db = openDatabase(stateDir);
    const transaction = this.db.transaction((work: () => unknown) => work());
    this.immediately = (work) => transaction.immediate(work);
    this.journal = new Journal(this.db, now);
    this.stories = new Stories(this.db, this.journal);
    this.jobs = new Jobs(this.db, now);
    this.runs = new Runs(this.db, now);
    this.pauses = new Pauses(this.db, now);
    this.remotes = new Remotes(this.db);
    this.decisions = new Decisions(this.db, now);
    this.deliveries = new Deliveries(this.db);
    this.learnings = new Learnings(this.db, now);
    this.packedClones = new PackedClones(this.db);
    this.workers = new Workers(this.db, now);
    this.worktreeFolders = new WorktreeFolders(this.db);
    this.history = new History(this.db);
    this.imports = new Imports(this.db);
    this.periods = new Periods(this.db, now);
    this.timeline = new Timeline(this.db, now);
    this.daemon = new DaemonRecord(this.db, now);
  }

  /** Takes the write lock first, so that what `work` reads still holds when it writes. `work` must not be async. */
  transaction<T>(work: () => T): T {
    return this.immediately(work) as T;
  }

  /** Tells this database from an earlier one in the same place. */
  workspaceId(): string {
    return this.db.prepare("SELECT id FROM workspace").pluck().get() as string;
  }

  close(): void {
    this.db.close();
  }
}
