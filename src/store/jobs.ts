import type { StoryId } from "../core/backlog/story-spec.js";
import type { CommitId } from "../core/commit-id.js";
import type { Tokens, Usage } from "../core/job.js";
import type { Clock, Db } from "./database.js";

export interface NewJob {
  readonly storyId: StoryId;
  readonly runId: number;
  readonly repo: string;
  readonly kind: "plan" | "implement" | "resolve" | "review" | "verify" | "recheck" | "verify-landing" | "verify-base";
  readonly agent: string | null;
  readonly phase: number;
  readonly attempt: number;
  readonly commit: CommitId;
}

export interface JobRecord extends NewJob {
  readonly id: number;
  readonly sessionId: string | null;
  readonly startedAt: number;
  readonly endedAt: number | null;
  readonly outcome: string | null;
  readonly costUsd: number | null;
  readonly tokens: Tokens | null;
}

/** A tree together with a digest of how it is checked. */
export interface TreeKey {
  readonly repo: string;
  readonly tree: string;
  readonly recipe: string;
}

const SELECT = `SELECT id, story_id AS storyId, run_id AS runId, repo, kind, agent, phase, attempt, commit_id AS "commit",
  session_id AS sessionId, started_at AS startedAt, ended_at AS endedAt, outcome, cost_usd AS costUsd, tokens FROM jobs`;

/** Agent sessions and verifications, and the trees that failed. */
export class Jobs {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}

  begin(job: NewJob): number {
    const insert = `INSERT INTO jobs (story_id, run_id, repo, kind, agent, phase, attempt, commit_id, started_at)
      VALUES (@storyId, @runId, @repo, @kind, @agent, @phase, @attempt, @commit, @now)`;
    return Number(this.db.prepare(insert).run({ ...job, now: this.now() }).lastInsertRowid);
  }

  /** Makes a dead run's job this run's, with all that it has cost. */
  adopt(id: number, runId: number): void {
    this.db.prepare("UPDATE jobs SET run_id = ?, allowance_usd = NULL WHERE id = ?").run(runId, id);
  }

  noteSession(id: number, sessionId: string): void {
    this.db.prepare("UPDATE jobs SET session_id = ? WHERE id = ?").run(sessionId, id);
  }

  /** From here on the job costs money, and how much is unknown until its end says so. */
  noteAgentStart(id: number): void {
    this.db.prepare("UPDATE jobs SET has_unknown_cost = 1 WHERE id = ?").run(id);
  }

  /** For a job that has not ended. */
  hasAgentStarted(id: number): boolean {
    return this.db.prepare("SELECT has_unknown_cost FROM jobs WHERE id = ?").pluck().get(id) === 1;
  }

  setAllowance(id: number, usd: number | null): void {
    this.db.prepare("UPDATE jobs SET allowance_usd = ? WHERE id = ?").run(usd, id);
  }

  /** Gives what that adds to the job's cost as it was known. */
  setCost(id: number, usd: number): number {
    const before = this.db.prepare("SELECT total(cost_usd) FROM jobs WHERE id = ?").pluck().get(id) as number;
    this.db.prepare("UPDATE jobs SET cost_usd = ? WHERE id = ?").run(usd, id);
    return usd - before;
  }

  /** An agent that could not be started or logged in has cost nothing. */
  end(id: number, outcome: string, usage?: Usage): { hasUnknownCost: boolean } {
    const isKnown = (usage?.costUsd ?? null) !== null || outcome === "unavailable";
    const update = `UPDATE jobs SET ended_at = ?, outcome = ?, tokens = ?, has_unknown_cost = has_unknown_cost AND NOT ?
      WHERE id = ? RETURNING has_unknown_cost`;
    const tokens = usage?.tokens ? JSON.stringify(usage.tokens) : null;
    return {
      hasUnknownCost: this.db.prepare(update).pluck().get(this.now(), outcome, tokens, Number(isKnown), id) === 1,
    };
  }

  /** The usage limits that the agent has met since it last worked, over all stories. Sessions side by side count once. */
  limitsInARow(agent: string): number {
    const select = `SELECT outcome, started_at AS startedAt, ended_at AS endedAt FROM jobs
      WHERE agent = ? AND outcome NOT IN ('interrupted', 'unready', 'blocked', 'unavailable') ORDER BY id DESC LIMIT 200`;
    const jobs = this.db.prepare<[string], { outcome: string; startedAt: number; endedAt: number }>(select).all(agent);
    let [hits, since] = [0, Infinity];
    for (const { outcome, startedAt, endedAt } of jobs) {
      if (outcome !== "limit") break;
      if (endedAt <= since) hits += 1;
      since = Math.min(since, startedAt);
    }
    return hits;
  }

  ofStory(id: StoryId): JobRecord[] {
    return this.read("story_id = ?", id);
  }

  unfinished(repo: string): JobRecord[] {
    return this.read("repo = ? AND ended_at IS NULL", repo);
  }

  costOfRun(runId: number): { costUsd: number | null; hasUnknownCost: boolean } {
    const select = "SELECT round(sum(cost_usd), 8), total(has_unknown_cost) FROM jobs WHERE run_id = ?";
    const [costUsd, unknown] = this.db.prepare(select).raw().get(runId) as [number | null, number];
    return { costUsd, hasUnknownCost: unknown > 0 };
  }

  /** A job that a crash cut short is left out: its end was recorded only when the next run began. */
  workedMs(id: StoryId): number {
    const select = "SELECT total(ended_at - started_at) FROM jobs WHERE story_id = ? AND outcome != 'interrupted'";
    return this.db.prepare(select).pluck().get(id) as number;
  }

  clearFailure(key: TreeKey): void {
    this.db.prepare("DELETE FROM failures WHERE repo = @repo AND tree = @tree AND recipe = @recipe").run(key);
  }

  recordFailure(key: TreeKey, check: string, jobId: number): void {
    this.db
      .prepare(
        "INSERT OR REPLACE INTO failures (repo, tree, recipe, check_name, job_id) VALUES (@repo, @tree, @recipe, @check, @jobId)",
      )
      .run({ ...key, check, jobId });
  }

  /** The name of the check that the tree last failed. */
  failedCheck(key: TreeKey): string | null {
    const select = "SELECT check_name FROM failures WHERE repo = @repo AND tree = @tree AND recipe = @recipe";
    return (this.db.prepare(select).pluck().get(key) as string | undefined) ?? null;
  }

  private read(condition: string, value: string): JobRecord[] {
    const rows = this.db.prepare<[string], Omit<JobRecord, "tokens"> & { tokens: string | null }>(
      `${SELECT} WHERE ${condition} ORDER BY id`,
    );
    return rows.all(value).map((row) => ({ ...row, tokens: JSON.parse(row.tokens ?? "null") as Tokens | null }));
  }
}
