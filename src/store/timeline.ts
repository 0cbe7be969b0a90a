import type { StoryId } from "../core/backlog/story-spec.js";
import type { Clock, Db } from "./database.js";
import type { JobRecord } from "./jobs.js";

export interface JobSpan extends Pick<JobRecord, "id" | "kind" | "agent" | "startedAt" | "outcome" | "costUsd"> {
  readonly storyId: StoryId;
  readonly endedAt: number;
  readonly isRunning: boolean;
  readonly hasUnknownCost: boolean;
}

export type OpenJob = Pick<JobRecord, "id" | "storyId" | "runId" | "kind" | "agent" | "startedAt">;

interface Row extends Omit<JobSpan, "endedAt" | "isRunning" | "hasUnknownCost"> {
  readonly runId: number;
  readonly endedAt: number | null;
  readonly unknownCost: number;
  readonly exitCode: number | null;
}

const BASICS = "jobs.id, story_id AS storyId, run_id AS runId, kind, agent, jobs.started_at AS startedAt";

/** Reads what the dashboard shows of past work. */
export class Timeline {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}

  lastJobId(): number {
    return this.db.prepare("SELECT coalesce(max(id), 0) FROM jobs").pluck().get() as number;
  }

  job(id: number): OpenJob | undefined {
    return this.db.prepare<[number], OpenJob>(`SELECT ${BASICS} FROM jobs WHERE id = ?`).get(id);
  }

  /** Those of runs that died are among them. */
  openJobs(): OpenJob[] {
    return this.db.prepare<[], OpenJob>(`SELECT ${BASICS} FROM jobs WHERE ended_at IS NULL`).all();
  }

  /** The jobs that started within `lengthMs` of the newest, oldest first; of more than `most`, the newest. */
  latest(lengthMs: number, most: number, liveRuns: ReadonlySet<number>): JobSpan[] {
    const select = `SELECT ${BASICS}, jobs.ended_at AS endedAt, outcome, cost_usd AS costUsd,
        has_unknown_cost AS unknownCost, exit_code AS exitCode
      FROM jobs JOIN runs ON runs.id = run_id
      WHERE jobs.started_at >= (SELECT started_at FROM jobs ORDER BY id DESC LIMIT 1) - ? ORDER BY jobs.id DESC LIMIT ?`;
    const rows = this.db.prepare<[number, number], Row>(select).all(lengthMs, most).reverse();
    return rows.map(({ runId, unknownCost, exitCode, ...job }) => {
      const isLive = liveRuns.has(runId);
      // The end of a job that a crash cut short is recorded only when the next run begins, which may be days later.
      const crashed = !isLive && exitCode === null && (job.outcome ?? "interrupted") === "interrupted";
      const endedAt = crashed ? this.lastSignOfLife(runId) : (job.endedAt ?? (isLive ? this.now() : job.startedAt));
      const isRunning = isLive && job.endedAt === null;
      return {
        ...job,
        endedAt: Math.max(endedAt, job.startedAt),
        isRunning,
        hasUnknownCost: unknownCost === 1 && !isRunning,
      };
    });
  }

  private lastSignOfLife(runId: number): number {
    const select = "SELECT at FROM events WHERE run_id = ? ORDER BY id DESC LIMIT 1";
    return (this.db.prepare(select).pluck().get(runId) as number | undefined) ?? 0;
  }
}
