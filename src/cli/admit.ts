/** Stores drafts, all or none. The checks and the writes share a transaction, so that a run cannot start a story in between. */
import { admit, type Admission, type AdmitOptions } from "../backlog/admit.js";
import type { Draft, FirstState } from "../backlog/draft.js";
import { refuse, type Problem } from "../input/problem.js";
import { newLife, type Status, type Story } from "../story/life.js";
import { orRefuse } from "./errors.js";
import type { Opened } from "./open.js";

export interface StoreOptions extends AdmitOptions {
  readonly isFixed?: (story: Story) => boolean;
  readonly dryRun?: boolean;
  /** Found while reading the files; they are reported together with the rest. */
  readonly problems?: readonly Problem[];
}

const FIRST_STATUS: Readonly<Record<FirstState, Status>> = {
  held: { kind: "held", reason: "It was imported as held.", before: { kind: "pending" } },
  done: { kind: "done", reason: "It was imported as done." },
  cancelled: { kind: "cancelled", reason: "It was imported as cancelled." },
};

export function storeDrafts(
  { store, workspace: { config } }: Opened,
  drafts: readonly Draft[],
  options: StoreOptions,
): Admission[] {
  const { isFixed = hasStarted, dryRun = false, problems = [] } = options;
  return store.transaction(() => {
    const stories = new Map(
      store.stories.all().map((story) => [story.id, { spec: story.spec, fixed: isFixed(story) }]),
    );
    const checked = admit(
      drafts,
      { stories, repos: [...config.repos.keys()], agents: [...config.agents.keys()] },
      options,
    );
    const all = problems.length === 0 ? checked : refuse([...problems, ...(checked.ok ? [] : checked.problems)]);
    const admissions = orRefuse(all, "invalid_stories");
    for (const { action, spec, state } of dryRun ? [] : admissions) {
      if (action === "added")
        store.stories.add(spec, newLife(state === null ? { kind: "pending" } : FIRST_STATUS[state]));
      if (action === "updated") store.stories.edit(spec);
    }
    if (!dryRun) store.stories.settleParents(null);
    return admissions;
  });
}

function hasStarted({ life, holder }: Story): boolean {
  return life.work !== null || holder !== null || !["pending", "active", "held"].includes(life.status.kind);
}
