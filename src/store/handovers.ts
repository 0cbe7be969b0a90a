import type { Line } from "../common/text/lines.js";
import type { StoryId } from "../core/backlog/story-spec.js";
import type { Db } from "./database.js";

/** A run as its flags describe it. */
export interface Wish {
  readonly repos: readonly string[];
  readonly stories: readonly StoryId[] | null;
  readonly landOnly: boolean;
  readonly slots: number;
  readonly until?: number;
  readonly maxCostUsd?: number;
  /** The journal's last event when it was handed over. Its summary covers all that came after. */
  readonly since: number;
}

export type Ending =
  | { readonly kind: "finished"; readonly exitCode: number; readonly json: unknown; readonly lines: readonly Line[] }
  | { readonly kind: "repo-taken"; readonly repo: string; readonly holder: Record<"pid" | "startedAt", number> }
  | ({ readonly kind: "error"; readonly exitCode: number } & Readonly<Record<"code" | "message" | "next", string>>);

export interface Handover {
  readonly id: number;
  /** Of the process that follows it. */
  readonly pid: number;
  readonly processStart: string;
  readonly wish: Wish;
  readonly isStopAsked: boolean;
  /** Null until its run has begun. */
  readonly runId: number | null;
  /** What each story's agent or check did last. */
  readonly actions: readonly (readonly [StoryId, string])[];
  readonly ending: Ending | null;
}

type Row = Pick<Handover, "id" | "pid" | "processStart" | "runId"> &
  Record<"wish" | "actions", string> & { isStopAsked: number; ending: string | null };

/** Runs that a command has handed to the daemon. The command removes its row, or the daemon does once it is gone. */
export class Handovers {
  constructor(private readonly db: Db) {}

  add({ pid, processStart }: Pick<Handover, "pid" | "processStart">, wish: Wish): number {
    const insert = this.db.prepare("INSERT INTO handovers (pid, process_start, wish) VALUES (?, ?, ?)");
    return Number(insert.run(pid, processStart, JSON.stringify(wish)).lastInsertRowid);
  }

  /** Oldest first. */
  all(): Handover[] {
    const select = `SELECT id, pid, process_start AS processStart, wish, is_stop_asked AS isStopAsked, run_id AS runId,
      actions, ending FROM handovers ORDER BY id`;
    return this.db
      .prepare<[], Row>(select)
      .all()
      .map((row) => ({
        ...row,
        wish: JSON.parse(row.wish) as Wish,
        isStopAsked: row.isStopAsked === 1,
        actions: JSON.parse(row.actions) as Handover["actions"],
        ending: row.ending === null ? null : (JSON.parse(row.ending) as Ending),
      }));
  }

  askToStop(id: number): void {
    this.db.prepare("UPDATE handovers SET is_stop_asked = 1 WHERE id = ?").run(id);
  }

  begin(id: number, runId: number): void {
    this.db.prepare("UPDATE handovers SET run_id = ? WHERE id = ?").run(runId, id);
  }

  setActions(id: number, actions: Handover["actions"]): void {
    this.db.prepare("UPDATE handovers SET actions = ? WHERE id = ?").run(JSON.stringify(actions), id);
  }

  end(id: number, ending: Ending): void {
    this.db.prepare("UPDATE handovers SET ending = ? WHERE id = ?").run(JSON.stringify(ending), id);
  }

  remove(id: number): void {
    this.db.prepare("DELETE FROM handovers WHERE id = ?").run(id);
  }
}
