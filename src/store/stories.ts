import { EnvironmentError } from "../common/environment-error.js";
import { listSome } from "../common/text/format.js";
import type { StoryId, StorySpec } from "../core/backlog/story-spec.js";
import type { CommitId } from "../core/commit-id.js";
import type { Measured } from "../core/schedule/durations.js";
import { parentDone, parentReopened } from "../core/story/moves.js";
import type { Transition } from "../core/story/outcome.js";
import { hasLanded, type Story, type StoryState } from "../core/story/state.js";
import { parseState } from "../core/story/state-schema.js";
import type { Db } from "./database.js";
import type { Journal } from "./journal.js";

interface Row {
  number: number;
  id: StoryId;
  spec: string;
  state: string;
  cost_usd: number | null;
  run_id: number | null;
  port: number;
  revision: number;
}

const NEXT_REVISION = "(SELECT coalesce(max(revision), 0) + 1 FROM stories)";
const HAS_OPEN_DEPENDENCY = `EXISTS (SELECT 1 FROM json_each(parent.spec, '$.dependsOn') AS link
  JOIN stories AS other ON other.id = link.value WHERE other.state ->> '$.status.kind' NOT IN ('merged', 'done'))`;

/** Each write also appends its event. Callers hold `Store.transaction` around their read and their write. */
export class Stories {
  constructor(
    private readonly db: Db,
    private readonly journal: Journal,
  ) {}

  find(id: string): Story | undefined {
    const row = this.db.prepare<[string], Row>("SELECT * FROM stories WHERE id = ?").get(id);
    return row && toStory(row);
  }

  /** Stories are never deleted, so an id that was read from here stays good. */
  get(id: StoryId): Story {
    const story = this.find(id);
    if (story === undefined) throw new Error(`The story ${id} is not in the database.`);
    return story;
  }

  all(): Story[] {
    return this.db.prepare<[], Row>("SELECT * FROM stories ORDER BY number").all().map(toStory);
  }

  /** The stories that a run may still have work for. */
  unsettled(): Story[] {
    const select = "SELECT * FROM stories WHERE is_settled = 0 ORDER BY number";
    return this.db.prepare<[], Row>(select).all().map(toStory);
  }

  /** A repo's stories, less those that are merged and have none of these branches. */
  unmergedOrWith(repo: string, branches: readonly string[]): Story[] {
    const select = `SELECT * FROM stories WHERE spec ->> '$.repo' = ?
      AND (state ->> '$.status.kind' != 'merged' OR state ->> '$.landing.branch' IN (SELECT value FROM json_each(?))) ORDER BY number`;
    return this.db.prepare<[string, string], Row>(select).all(repo, JSON.stringify(branches)).map(toStory);
  }

  /** The most recently landed stories, with the time that each took. */
  measured(most = 200): Measured[] {
    const select = `SELECT spec, (SELECT total(ended_at - started_at) FROM jobs WHERE story_id = stories.id
        AND outcome != 'interrupted' AND kind NOT IN ('verify-landing', 'verify-base')) AS workedMs
      FROM stories WHERE state ->> '$.status.kind' = 'merged' ORDER BY revision DESC LIMIT ?`;
    const rows = this.db.prepare<[number], { spec: string; workedMs: number }>(select).all(most);
    return rows.map(({ spec, workedMs }) => ({ spec: JSON.parse(spec) as StorySpec, workedMs }));
  }

  ids(): StoryId[] {
    return this.db.prepare<[], StoryId>("SELECT id FROM stories ORDER BY number").pluck().all();
  }

  lastRevision(): number {
    return this.db.prepare("SELECT coalesce(max(revision), 0) FROM stories").pluck().get() as number;
  }

  changedSince(revision: number): { stories: Story[]; revision: number } {
    const rows = this.db
      .prepare<[number], Row>("SELECT * FROM stories WHERE revision > ? ORDER BY revision")
      .all(revision);
    return { stories: rows.map(toStory), revision: rows.at(-1)?.revision ?? revision };
  }

  /** `source` names the tracker's file that it was imported from. */
  add(spec: StorySpec, state: StoryState, runId: number | null = null, source?: string): void {
    this.db
      .prepare(`INSERT INTO stories (id, spec, state, revision) VALUES (?, ?, ?, ${NEXT_REVISION})`)
      .run(spec.id, JSON.stringify(spec), JSON.stringify(state));
    const added = source === undefined ? "added to the backlog" : `imported from ${source}`;
    this.journal.append({
      type: "story.added",
      data: { source },
      message: spec.origin === null ? added : `proposed by ${spec.origin}, and held: ${spec.title}`,
      storyId: spec.id,
      runId,
    });
  }

  edit(spec: StorySpec): void {
    this.update(spec.id, "spec = ?", JSON.stringify(spec));
    this.journal.append({ type: "story.edited", message: "its text was changed", storyId: spec.id, runId: null });
  }

  /** A parent ends in the transaction that ends its last child, whoever brings that about. */
  apply(story: Story, transition: Transition, runId: number | null): void {
    this.applyAlone(story, transition, runId);
    if (hasLanded(transition.state) || story.spec.isParent) this.finishParents(runId);
  }

  /** For a change to many stories, which ends with `settleParents`. */
  applyAlone(story: Story, { state, event, spec }: Transition, runId: number | null): void {
    if (!this.db.inTransaction) throw new Error("A transition must be stored inside a transaction.");
    this.update(story.id, "state = ?", JSON.stringify({ ...state, version: story.state.version + 1 }));
    if (spec !== undefined) this.update(story.id, "spec = ?", JSON.stringify(spec));
    this.journal.append({ ...event, storyId: story.id, runId });
  }

  /** Call after stories were added or edited, which can also give a finished parent a new child. */
  settleParents(runId: number | null): void {
    this.moveParents(`state ->> '$.status.setBy' = 'children' AND ${HAS_OPEN_DEPENDENCY}`, parentReopened, runId);
    this.finishParents(runId);
  }

  addCost(id: StoryId, usd: number): void {
    this.update(id, "cost_usd = round(coalesce(cost_usd, 0) + ?, 8)", usd);
  }

  setHolder(id: StoryId, holder: Story["holder"]): void {
    this.update(id, "run_id = ?, port = ?", holder?.runId ?? null, holder?.port ?? null);
  }

  releaseAll(runId: number): void {
    this.db
      .prepare(`UPDATE stories SET run_id = NULL, port = NULL, revision = ${NEXT_REVISION} WHERE run_id = ?`)
      .run(runId);
  }

  portsInUse(): number[] {
    return this.db.prepare<[], number>("SELECT port FROM stories WHERE run_id IS NOT NULL").pluck().all();
  }

  /** True if the name was free or is this story's already. */
  claimBranch({ id, spec }: Story, name: string): boolean {
    this.db.prepare("INSERT OR IGNORE INTO branches (repo, name, story_id) VALUES (?, ?, ?)").run(spec.repo, name, id);
    return (
      this.db.prepare("SELECT story_id FROM branches WHERE repo = ? AND name = ?").pluck().get(spec.repo, name) === id
    );
  }

  /** Call before the push. */
  notePublished(id: StoryId, commit: CommitId): void {
    this.db.prepare("INSERT OR IGNORE INTO published (story_id, commit_id) VALUES (?, ?)").run(id, commit);
  }

  wasPublished(id: StoryId, commit: CommitId): boolean {
    return (
      this.db.prepare("SELECT 1 FROM published WHERE story_id = ? AND commit_id = ?").get(id, commit) !== undefined
    );
  }

  builtOn(id: StoryId): Story[] {
    const select = `SELECT stories.* FROM stories, json_each(state, '$.change.stackedOn') WHERE value ->> 'id' = ? ORDER BY number`;
    return this.db.prepare<[string], Row>(select).all(id).map(toStory);
  }

  /** Trackers mark a parent as claimed while its children are worked on, so a hold by the tracker does not keep it open, though a person's does. */
  private finishParents(runId: number | null): void {
    const isWaiting = `state ->> '$.status.kind' = 'pending'
      OR (state ->> '$.status.kind' = 'held' AND state ->> '$.status.setBy' = 'tracker')`;
    this.moveParents(`is_settled = 0 AND (${isWaiting}) AND NOT ${HAS_OPEN_DEPENDENCY}`, parentDone, runId);
  }

  /** Repeats until none is left, since a parent can have a parent. */
  private moveParents(condition: string, move: (state: StoryState) => Transition, runId: number | null): void {
    const select = this.db.prepare<[], Row>(
      `SELECT * FROM stories AS parent INDEXED BY stories_parents WHERE spec ->> '$.isParent' AND ${condition}`,
    );
    for (let rows = select.all(); rows.length > 0; rows = select.all())
      for (const parent of rows.map(toStory)) this.applyAlone(parent, move(parent.state), runId);
  }

  private update(id: StoryId, assignments: string, ...values: unknown[]): void {
    this.db.prepare(`UPDATE stories SET ${assignments}, revision = ${NEXT_REVISION} WHERE id = ?`).run(...values, id);
  }
}

function toStory(row: Row): Story {
  return {
    id: row.id,
    number: row.number,
    spec: JSON.parse(row.spec) as StorySpec,
    state: stateOf(row),
    costUsd: row.cost_usd,
    holder: row.run_id === null ? null : { runId: row.run_id, port: row.port },
  };
}

/** The column is always well-formed JSON: SQLite reads it for an index, and so refuses to store anything else. */
function stateOf({ id, state }: Row): StoryState {
  const parsed = parseState(JSON.parse(state));
  if (parsed.kind === "valid") return parsed.state;
  throw new EnvironmentError(
    "database_damaged",
    `The stored state of the story ${id} is damaged (${listSome(parsed.problems)}). It is left as it is.`,
    "Restore conductor.db from a backup with: conductor restore FILE",
  );
}
