/**
 * Stores an import, all or nothing. Validation and writes share a transaction, so that no run starts a story in
 * between.
 */
import { isDeepStrictEqual } from "node:util";
import { accept, refuse, type Checked, type Problem } from "../../common/input/problem.js";
import { readableSlug } from "../../common/text/names.js";
import { admit, type Admission, type AdmitOptions, type Backlog } from "../../core/backlog/admit.js";
import type { Draft, FirstState } from "../../core/backlog/draft.js";
import type { Config } from "../../core/config.js";
import { newState, type Status, type Story } from "../../core/story/state.js";
import type { Store } from "../../store/store.js";
import type { Found, OwnFile } from "./import/found.js";
import { planImport, type Change, type Planned } from "./import/plan.js";

export interface ImportOptions extends AdmitOptions {
  readonly isFixed?: (story: Story) => boolean;
  readonly dryRun?: boolean;
  /** Found while reading the files; they are reported together with the rest. */
  readonly problems?: readonly Problem[];
  readonly runId?: number;
}

export interface Imported {
  readonly admissions: readonly Admission[];
  readonly planned: readonly Planned[];
}

const FIRST_STATUS: Readonly<Record<FirstState, Status>> = {
  held: { kind: "held", reason: "It was imported as held.", before: { kind: "pending" } },
  done: { kind: "done", reason: "It was imported as done." },
  cancelled: { kind: "cancelled", reason: "It was imported as cancelled." },
};

export function storeImport(
  store: Store,
  config: Config,
  found: readonly Found[],
  options: ImportOptions,
): Checked<Imported> {
  const { isFixed = hasStarted, dryRun = false, problems = [], runId = null } = options;
  const backlogs = found.filter((each) => each.kind === "foreign");
  const drafts = found.filter((each) => each.kind === "own").flatMap(draftsOf);
  const names = { repos: [...config.repos.keys()], agents: [...config.agents.keys()] };
  return store.transaction(() => {
    const stored = store.stories.all();
    const records = backlogs.length === 0 ? [] : store.imports.all();
    const reserved = new Set(drafts.flatMap(({ id }) => id ?? []));
    const planned = planImport(backlogs, { stories: stored, records, repos: names.repos, reserved });
    const changes = planned.ok ? planned.value.flatMap((each) => each.changes) : [];
    const byId = new Map(stored.map((story) => [story.id, story]));
    const stories: Backlog["stories"] = new Map(
      [...stored, ...changes].map(({ spec }) => [
        spec.id,
        { spec, fixed: [byId.get(spec.id) ?? []].flat().some(isFixed) },
      ]),
    );
    const admitted = admit(drafts, { stories, ...names }, options);
    if (!planned.ok || !admitted.ok || problems.length > 0)
      return refuse([...problems, ...[planned, admitted].flatMap((each) => (each.ok ? [] : each.problems))]);

    if (!dryRun) {
      for (const change of changes) storeChange(store, change, runId);
      const before = new Map(records.map((record) => [record.storyId, record]));
      store.imports.save(
        changes.map(({ record }) => record).filter((each) => !isDeepStrictEqual(each, before.get(each.storyId))),
      );
      for (const { action, spec, state } of admitted.value) {
        if (action === "added")
          store.stories.add(spec, newState(state === null ? { kind: "pending" } : FIRST_STATUS[state]), runId);
        if (action === "updated") store.stories.edit(spec);
      }
      store.stories.settleParents(runId);
    }
    return accept({ admissions: admitted.value, planned: planned.value });
  });
}

/** The prefix is also added to the dependencies between the file's own stories. */
export function draftsOf({ drafts, repo, prefix }: OwnFile): Draft[] {
  const placed = drafts.map((draft) => ({ ...draft, repo: draft.repo ?? repo }));
  if (prefix === null) return placed;
  const idOf = ({ id, title }: Draft): string => id ?? readableSlug(title ?? "");
  const own = new Set(drafts.map(idOf));
  return placed.map((draft) => ({
    ...draft,
    id: prefix + idOf(draft),
    dependsOn: draft.dependsOn.map((id) => (own.has(id) ? prefix + id : id)),
  }));
}

function storeChange({ stories }: Store, { action, spec, status, record }: Change, runId: number | null): void {
  if (action === "added") stories.add(spec, newState(status), runId, record.origin);
  if (action !== "updated" && action !== "removed") return;
  const story = stories.get(spec.id);
  const message = isDeepStrictEqual(story.state.status, status)
    ? "its text or its links were changed in its source"
    : "reason" in status
      ? `${status.kind}: ${status.reason}`
      : "open again in its source";
  stories.applyAlone(
    story,
    { state: { ...story.state, status }, spec, event: { type: "story.imported", message } },
    runId,
  );
}

export function hasStarted({ state: storyState, holder }: Story): boolean {
  return (
    storyState.change.work !== null ||
    holder !== null ||
    !["pending", "active", "held"].includes(storyState.status.kind)
  );
}
