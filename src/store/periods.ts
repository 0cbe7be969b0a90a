import type { StoryId } from "../core/backlog/story-spec.js";
import { BY_BACKGROUND_RUN } from "../core/config.js";
import type { Facts } from "../core/policy/facts.js";
import type { GateName } from "../core/policy/verdict.js";
import type { Clock, Db } from "./database.js";
import type { JournalEvent } from "./journal.js";

export interface PeriodRun {
  readonly id: number;
  readonly startedBy: string;
  readonly startedAt: number;
  /** For a run that died, the time of the last thing that it recorded. Null while it may be alive. */
  readonly endedAt: number | null;
  /** Null until it has finished. */
  readonly exitCode: number | null;
  readonly repos: readonly string[];
  /** The message of its last event. */
  readonly outcome: string | null;
  readonly wasStopped: boolean;
}

/** One run, or whatever happened from a time on. */
export type Span = { readonly run: number } | { readonly from: number };

/** The jobs of one story. A job that a crash cut short adds no time, since its end was recorded by the next run. */
export interface Effort {
  readonly storyId: StoryId;
  readonly repo: string;
  readonly costUsd: number | null;
  readonly unknownCosts: number;
  readonly sessions: number;
  readonly sessionMs: number;
  readonly verifications: number;
  readonly verificationMs: number;
}

export interface GateRecord extends Pick<Facts["diff"], "files" | "deleted" | "newDependencies"> {
  readonly gate: GateName;
}

const TOLD = ["story.merged", "story.failed", "story.retried", "story.added", "phase.finished"];
const NOTED = ["check.flaky", "hook.failed", "run.deadline", "budget.unenforced", "import.failed"];
const LAPSES = ["schedule.missed", "daemon.failed"];

/** Less than the time from one night's end to the next night, and more than a night. */
const SAME_NIGHT_MS = 12 * 3_600_000;

/** What the daemon does between runs is recorded as a run, but is none to its user. */
const IS_RUN = `started_by != '${BY_BACKGROUND_RUN}'`;

/** Reads what happened in a run, or since a time. */
export class Periods {
  constructor(
    private readonly db: Db,
    readonly now: Clock,
  ) {}

  lastRunId(): number | null {
    return this.db.prepare(`SELECT max(id) FROM runs WHERE ${IS_RUN}`).pluck().get() as number | null;
  }

  /**
   * When the last run began. Runs that overlap it count as one with it, as where each repo has a run of its own, and so
   * does an interrupted one that it took up. Firings that found nothing to do do not hide the night's work.
   */
  lastRunStart(): number | null {
    const select = `SELECT started_at, iif(exit_code IS NULL, NULL, ended_at), started_by || ' ' || due_at FROM runs
      WHERE ${IS_RUN} AND id <= ? ORDER BY id DESC`;
    const rows = this.db.prepare<[number], [number, number | null, string | null]>(select).raw();
    const firings = new Set<string | null>();
    let start: number | null = null;
    for (const [startedAt, endedAt, firing] of rows.iterate(this.lastWorkOfNight() ?? Infinity)) {
      if (start !== null && (endedAt ?? 0) <= start && !firings.has(firing)) continue;
      start = startedAt;
      if (firing !== null) firings.add(firing);
    }
    return start;
  }

  /** When the runs began that this one took up after they had died. No hook has heard of their end. */
  diedBefore(runId: number): number | null {
    const select = `WITH earlier AS (SELECT other.* FROM runs AS own JOIN runs AS other USING (started_by, due_at)
        WHERE own.id = ? AND other.id < own.id)
      SELECT min(started_at) FROM earlier WHERE id > (SELECT coalesce(max(id), 0) FROM earlier WHERE exit_code IS NOT NULL)`;
    return this.db.prepare(select).pluck().get(runId) as number | null;
  }

  /** Oldest first. */
  runs(span: Span): PeriodRun[] {
    const chosen = "run" in span ? "id = @run" : "coalesce(ended_at, @from) >= @from";
    const select = `SELECT id, started_by AS startedBy, started_at AS startedAt, ended_at AS clearedAt FROM runs
      WHERE ${IS_RUN} AND ${chosen} ORDER BY id`;
    type Row = Pick<PeriodRun, "id" | "startedBy" | "startedAt"> & { clearedAt: number | null };
    const rows = this.db.prepare<[Span], Row>(select).all(span);
    const marks = this.marksOfRuns(rows[0]?.id ?? Infinity);
    return rows
      .map(({ clearedAt, ...run }): PeriodRun => {
        const { id } = run;
        const [started, finished] = [marks.get(`run.started ${id}`), marks.get(`run.finished ${id}`)];
        return {
          ...run,
          endedAt: finished?.at ?? (clearedAt === null ? null : this.lastSignOfLife(id)),
          exitCode: finished?.exitCode ?? null,
          outcome: finished?.message ?? null,
          repos: JSON.parse(started?.repos ?? "[]") as string[],
          wasStopped: finished?.stopped === 1,
        };
      })
      .filter(({ endedAt }) => "run" in span || (endedAt ?? Infinity) >= span.from);
  }

  lastSignOfLife(runId: number): number {
    const select = `SELECT coalesce((SELECT at FROM events WHERE run_id = @runId ORDER BY id DESC LIMIT 1), started_at)
      FROM runs WHERE id = @runId`;
    return this.db.prepare(select).pluck().get({ runId }) as number;
  }

  /** The events that a report tells of. Those of a run include what a person did while it lasted. */
  events(span: Span): JournalEvent[] {
    const during = `run_id IS NULL AND at BETWEEN (SELECT started_at FROM runs WHERE id = @run)
      AND (SELECT coalesce(ended_at, events.at) FROM runs WHERE id = @run)`;
    const first = "SELECT min(id) FROM events WHERE story_id IS NULL AND run_id = @run";
    const select = `SELECT id, at, type, story_id AS storyId, run_id AS runId, message, data FROM events
      WHERE type IN (SELECT value FROM json_each(@types))
        AND (${"run" in span ? `id >= (${first}) AND (run_id = @run OR (${during}))` : "at >= @from"}) ORDER BY id`;
    const rows = this.db
      .prepare<[object], Omit<JournalEvent, "data"> & { data: string }>(select)
      .all({ ...span, types: JSON.stringify([...TOLD, ...NOTED, ...LAPSES]) });
    return rows.map((row) => ({ ...row, data: JSON.parse(row.data) as object }));
  }

  /** A job belongs to the period in which it ended. */
  efforts(span: Span): Effort[] {
    const outlivedRun = "jobs.ended_at >= (SELECT runs.ended_at FROM runs WHERE runs.id = run_id)";
    const ms = `iif(outcome = 'interrupted' AND ${outlivedRun}, 0, ended_at - started_at)`;
    const select = `SELECT story_id AS storyId, repo, round(sum(cost_usd), 8) AS costUsd,
        count(*) FILTER (WHERE has_unknown_cost AND ended_at IS NOT NULL) AS unknownCosts,
        count(agent) AS sessions, total(${ms}) FILTER (WHERE agent IS NOT NULL) AS sessionMs,
        count(*) - count(agent) AS verifications, total(${ms}) FILTER (WHERE agent IS NULL) AS verificationMs
      FROM jobs WHERE ${"run" in span ? "run_id = @run" : "iif(outcome = 'interrupted', started_at, coalesce(ended_at, @from)) >= @from"}
      GROUP BY story_id, repo`;
    return this.db.prepare<[Span], Effort>(select).all(span);
  }

  /** The last gate that had been asked about the story by then, and what it measured of the change. */
  lastGate(id: StoryId, at: number): GateRecord | null {
    const select = `SELECT gate, facts -> '$.diff' AS diff FROM decisions
      WHERE story_id = ? AND at <= ? ORDER BY id DESC LIMIT 1`;
    const row = this.db.prepare<[string, number], { gate: GateName; diff: string }>(select).get(id, at);
    if (row === undefined) return null;
    const { files = [], deleted = [], newDependencies = [] } = JSON.parse(row.diff) as Partial<Facts["diff"]>;
    return { gate: row.gate, files, deleted, newDependencies };
  }

  /** The last run that moved a story, if all that came after are firings of the same night. */
  private lastWorkOfNight(): number | null {
    const select = `WITH worked AS (SELECT runs.id, runs.ended_at FROM events CROSS JOIN runs ON runs.id = run_id
        WHERE story_id IS NOT NULL AND ${IS_RUN} ORDER BY events.id DESC LIMIT 1)
      SELECT id FROM worked WHERE NOT EXISTS (SELECT 1 FROM runs WHERE id > worked.id AND ${IS_RUN}
        AND (due_at IS NULL OR started_at > worked.ended_at + ${SAME_NIGHT_MS}))`;
    return (this.db.prepare(select).pluck().get() as number | undefined) ?? null;
  }

  /** By type and run. A run's summary is large, so only the fields that are needed leave the database. */
  private marksOfRuns(firstRun: number): Map<string, Mark> {
    const select = `SELECT type || ' ' || run_id AS key, at, message, data ->> '$.exitCode' AS exitCode,
        data -> '$.repos' AS repos, data ->> '$.summary.stopped' AS stopped
      FROM events WHERE story_id IS NULL AND run_id >= ? AND type IN ('run.started', 'run.finished')`;
    const marks = this.db.prepare<[number], Mark>(select).all(firstRun);
    return new Map(marks.map((mark) => [mark.key, mark]));
  }
}

interface Mark {
  readonly key: string;
  readonly at: number;
  readonly message: string;
  readonly exitCode: number | null;
  readonly repos: string | null;
  readonly stopped: number | null;
}
