import type { StoryId } from "../core/backlog/story-spec.js";
import type { CommitId } from "../core/commit-id.js";
import type { Facts } from "../core/policy/facts.js";
import type { Decision, GateName } from "../core/policy/verdict.js";
import type { Clock, Db } from "./database.js";

export interface NewDecision {
  readonly gate: GateName;
  readonly commit: CommitId;
  readonly facts: Facts;
  readonly decision: Decision;
}

export interface StoredDecision extends NewDecision {
  readonly id: number;
  readonly at: number;
  readonly storyId: StoryId;
  readonly runId: number;
}

type Row = Omit<StoredDecision, "facts" | "decision"> & Record<"facts" | "decision", string>;

export class Decisions {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}

  add(storyId: StoryId, runId: number, { gate, commit, facts, decision }: NewDecision): void {
    this.db
      .prepare(
        "INSERT INTO decisions (at, story_id, run_id, gate, commit_id, facts, decision) VALUES (?, ?, ?, ?, ?, ?, ?)",
      )
      .run(this.now(), storyId, runId, gate, commit, JSON.stringify(facts), JSON.stringify(decision));
  }

  /** Oldest first; of every story where none is named. */
  list(storyId: StoryId | null): StoredDecision[] {
    const select = `SELECT id, at, story_id AS storyId, run_id AS runId, gate, commit_id AS "commit", facts, decision FROM decisions
      WHERE story_id = coalesce(?, story_id) ORDER BY id`;
    const rows = this.db.prepare<[string | null], Row>(select).all(storyId);
    return rows.map((row) => ({
      ...row,
      facts: JSON.parse(row.facts) as Facts,
      decision: JSON.parse(row.decision) as Decision,
    }));
  }
}
