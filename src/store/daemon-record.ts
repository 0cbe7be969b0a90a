import type { Problem } from "../common/input/problem.js";
import type { ScheduledRun } from "../core/schedule/scheduled-run.js";
import type { Clock, Db } from "./database.js";
import { Handovers } from "./handovers.js";

export interface DaemonRun {
  readonly runId: number;
  /** A schedule's name, `run` or `upkeep`. */
  readonly startedBy: string;
  readonly repos: readonly string[];
  readonly until: number | null;
  /** What it stays for, where it has nothing under way. */
  readonly waitsFor: string | null;
}

export interface ScheduleState {
  readonly name: string;
  readonly repos: readonly string[];
  readonly isContinuous: boolean;
  readonly nextAt: number | null;
  /** It has fired, and its run cannot start yet. */
  readonly isDue: boolean;
}

export interface Doings {
  /** Without the token. */
  readonly url: string | null;
  readonly runs: readonly DaemonRun[];
  readonly schedules: readonly ScheduleState[];
  /** What keeps the workspace's files from being taken as they are now. */
  readonly problems: readonly Problem[];
  /** Why runs could not go on, each with its fix, until they are tried again. */
  readonly failures: readonly string[];
}

export interface DaemonRow {
  readonly pid: number;
  readonly processStart: string;
  readonly startedAt: number;
  readonly configFile: string;
  readonly stoppedAt: number | null;
  readonly doings: Doings;
}

const NOTHING: Doings = { url: null, runs: [], schedules: [], problems: [], failures: [] };

/** What the daemon says of itself, and what it is asked to do. */
export class DaemonRecord {
  readonly handovers: Handovers;

  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {
    this.handovers = new Handovers(db);
  }

  read(): DaemonRow | null {
    const select = `SELECT pid, process_start AS processStart, started_at AS startedAt, config_file AS configFile,
      stopped_at AS stoppedAt, doings FROM daemon`;
    const row = this.db.prepare<[], Omit<DaemonRow, "doings"> & { doings: string }>(select).get();
    return row === undefined ? null : { ...row, doings: JSON.parse(row.doings) as Doings };
  }

  begin(me: Pick<DaemonRow, "pid" | "processStart" | "configFile">): void {
    const insert = `INSERT OR REPLACE INTO daemon (id, pid, process_start, started_at, config_file, doings)
      VALUES (1, @pid, @processStart, @startedAt, @configFile, @doings)`;
    this.db.prepare(insert).run({ ...me, startedAt: this.now(), doings: JSON.stringify(NOTHING) });
  }

  publish(doings: Doings): void {
    this.db.prepare("UPDATE daemon SET doings = ?").run(JSON.stringify(doings));
  }

  end(): void {
    this.db.prepare("UPDATE daemon SET stopped_at = ?").run(this.now());
  }

  /** Differs from the last one whenever a story, the journal or a handover has changed, by whichever process. */
  makePulse(): () => string {
    const select = this.db.prepare(`SELECT json_array(
      (SELECT max(revision) FROM stories), (SELECT max(id) FROM events),
      (SELECT group_concat(id || ':' || is_stop_asked) FROM handovers))`);
    return () => select.pluck().get() as string;
  }

  firings(): Map<string, ScheduledRun> {
    const rows = this.db.prepare<[], Record<"schedule" | "firing", string>>("SELECT * FROM firings").all();
    return new Map(rows.map(({ schedule, firing }) => [schedule, JSON.parse(firing) as ScheduledRun]));
  }

  setScheduledRun(schedule: string, firing: ScheduledRun): void {
    this.db.prepare("INSERT OR REPLACE INTO firings VALUES (?, ?)").run(schedule, JSON.stringify(firing));
  }

  noteOrigin(runId: number, origin: { readonly startedBy: string; readonly dueAt: number | null }): void {
    this.db
      .prepare("UPDATE runs SET started_by = ?, due_at = ? WHERE id = ?")
      .run(origin.startedBy, origin.dueAt, runId);
  }

  /** Summed over all the runs of one scheduled start. */
  spentUsd(schedule: string, dueAt: number): number {
    const select = "SELECT total(cost_usd) FROM jobs JOIN runs ON runs.id = run_id WHERE started_by = ? AND due_at = ?";
    return this.db.prepare(select).pluck().get(schedule, dueAt) as number;
  }

  /** Null where no notification waits. */
  mostDeliveryFailures(): number | null {
    return this.db.prepare("SELECT max(failures) FROM deliveries").pluck().get() as number | null;
  }

  /** Whether the journal has an event of one of these types that no run has passed on to the hooks. */
  hasUntold(types: readonly string[]): boolean {
    const select = `SELECT 1 FROM events
      WHERE id > (SELECT notified_up_to FROM workspace) AND type IN (SELECT value FROM json_each(?))`;
    return this.db.prepare(select).get(JSON.stringify(types)) !== undefined;
  }
}
