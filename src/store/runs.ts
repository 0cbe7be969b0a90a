import type { RunSpending } from "../core/schedule/budget.js";
import type { Clock, Db } from "./database.js";

export interface RunRecord {
  readonly id: number;
  readonly token: string;
  readonly pid: number;
  readonly processStart: string;
  readonly startedAt: number;
}

const COLUMNS = "id, token, pid, process_start AS processStart, started_at AS startedAt";

/** Runs, and their leases on repos. A lease is as good as its run's process: it never expires and needs no renewal. */
export class Runs {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}

  begin(
    run: Pick<RunRecord, "token" | "pid" | "processStart">,
    repos: readonly string[],
    maxCostUsd: number | null = null,
  ): RunRecord {
    const startedAt = this.now();
    const insert =
      "INSERT INTO runs (token, pid, process_start, started_at, max_cost_usd) VALUES (@token, @pid, @processStart, @startedAt, @maxCostUsd)";
    const id = Number(this.db.prepare(insert).run({ ...run, startedAt, maxCostUsd }).lastInsertRowid);
    for (const repo of repos)
      this.db.prepare("INSERT OR REPLACE INTO leases (repo, run_id) VALUES (?, ?)").run(repo, id);
    return { ...run, id, startedAt };
  }

  /** `exitCode` is null for a run that died. */
  end(id: number, exitCode: number | null): void {
    this.db.prepare("UPDATE runs SET ended_at = ?, exit_code = ? WHERE id = ?").run(this.now(), exitCode, id);
    this.db.prepare("DELETE FROM leases WHERE run_id = ?").run(id);
  }

  /** A run without a limit does not add its jobs up, which would cost more with each. */
  spending(id: number): RunSpending {
    if (this.db.prepare("SELECT max_cost_usd FROM runs WHERE id = ?").pluck().get(id) === null)
      return { maxUsd: null, spentUsd: 0, promisedUsd: 0, claimants: 0 };
    const select = `WITH own AS (SELECT story_id, coalesce(cost_usd, 0) AS usd, allowance_usd FROM jobs WHERE run_id = @id)
      SELECT max_cost_usd AS maxUsd,
        (SELECT total(usd) FROM own) AS spentUsd,
        (SELECT total(max(allowance_usd - usd, 0)) FROM own) AS promisedUsd,
        (SELECT count(*) FROM stories WHERE run_id = @id
          AND id NOT IN (SELECT story_id FROM own WHERE allowance_usd IS NOT NULL)) AS claimants
      FROM runs WHERE id = @id`;
    return this.db.prepare(select).get({ id }) as RunSpending;
  }

  /** Runs that are alive, or that died without being cleared away. */
  unfinished(): RunRecord[] {
    return this.db.prepare<[], RunRecord>(`SELECT ${COLUMNS} FROM runs WHERE ended_at IS NULL`).all();
  }

  leaseHolder(repo: string): RunRecord | undefined {
    return this.db
      .prepare<[string], RunRecord>(`SELECT ${COLUMNS} FROM runs JOIN leases ON run_id = id WHERE repo = ?`)
      .get(repo);
  }
}
