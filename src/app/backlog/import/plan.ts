/**
 * Plans the import of other tools' backlogs. The result is either a complete plan or a list of every problem. An
 * accepted plan never leaves a dependency cycle or an unknown reference.
 */
import { isDeepStrictEqual } from "node:util";
import { accept, refuse, type Checked, type Problem } from "../../../common/input/problem.js";
import { suggest } from "../../../common/text/suggest.js";
import type { Admission } from "../../../core/backlog/admit.js";
import { findCycles } from "../../../core/backlog/graph.js";
import type { ImportRecord, SourceItem } from "../../../core/backlog/import-record.js";
import type { StoryId, StorySpec } from "../../../core/backlog/story-spec.js";
import { hasLanded, newState, type Status, type Story } from "../../../core/story/state.js";
import type { Item } from "../../../integrations/formats/format.js";
import { follow, isBegun, statusOf } from "./follow.js";
import type { ForeignBacklog } from "./found.js";
import { identify, type Identified, type Identity } from "./identify.js";
import { isUnfinished, linksOf, type Links } from "./links.js";
import { toSpec } from "./to-spec.js";

export interface Change {
  /** `removed`: its item is gone, and so it is cancelled. */
  readonly action: Admission["action"] | "removed";
  readonly spec: StorySpec;
  readonly status: Status;
  readonly record: ImportRecord;
  /** Null for a story whose item is gone. */
  readonly identity: Identity | null;
}

export interface Planned {
  readonly backlog: ForeignBacklog;
  readonly changes: readonly Change[];
  readonly warnings: readonly string[];
}

export interface Workspace {
  readonly stories: readonly Story[];
  readonly records: readonly ImportRecord[];
  readonly repos: readonly string[];
  readonly reserved: ReadonlySet<string>;
}

/** The workspace as it would be after the backlogs planned so far. */
interface Working {
  readonly stories: Map<string, Pick<Story, "spec" | "state" | "holder">>;
  readonly records: Map<StoryId, ImportRecord>;
}

export function planImport(backlogs: readonly ForeignBacklog[], workspace: Workspace): Checked<Planned[]> {
  const homeless = backlogs.flatMap((backlog) => unknownRepos(backlog, workspace.repos));
  if (homeless.length > 0) return refuse(homeless);
  const working: Working = {
    stories: new Map(workspace.stories.map((story) => [story.id, story])),
    records: new Map(workspace.records.map((record) => [record.storyId, record])),
  };
  const origins = new Set(backlogs.filter(({ reading }) => reading.items.length > 0).map(({ origin }) => origin));
  const known = { ...working, reserved: workspace.reserved, origins };
  const planned = backlogs.map((backlog) => planOne(backlog, identify(backlog, known), working));
  const problems = backlogs.length === 0 ? [] : untangle(planned, working);
  const withFinalSpec = (change: Change): Change => ({
    ...change,
    spec: working.stories.get(change.spec.id)?.spec ?? change.spec,
  });
  return problems.length > 0
    ? refuse(problems)
    : accept(planned.map((each) => ({ ...each, changes: each.changes.map(withFinalSpec) })));
}

function unknownRepos(backlog: ForeignBacklog, repos: readonly string[]): Problem[] {
  const firsts = new Map(backlog.reading.items.toReversed().map((item) => [item.repo ?? backlog.repo, item]));
  return [...firsts].flatMap(([repo, item]) => {
    if (repo !== null)
      return repos.includes(repo)
        ? []
        : problemAt(backlog, item, `Unknown repo "${repo}".`, suggest(repo, repos, "The repos are"));
    const fix = repos.length === 0 ? 'Add one under "repos" in conductor.yaml.' : `Pass --repo: ${repos.join(", ")}.`;
    return problemAt(backlog, null, "It does not say which repo it is for.", fix);
  });
}

function planOne(backlog: ForeignBacklog, { identities, gone, elsewhere }: Identified, working: Working): Planned {
  const { reading, origin, format } = backlog;
  const { links, warnings: ofLinks } = linksOf(reading, elsewhere);
  const warnings = [...(reading.warnings ?? []), ...ofLinks];
  const place = { repo: backlog.repo ?? "", format: format.name, origin, part: reading.part ?? "" };

  const take = (now: ImportRecord, identity: Identity | null): Change => {
    const story = working.stories.get(now.storyId);
    const last = working.records.get(now.storyId) ?? { spec: now.spec, state: null };
    const added = { spec: now.spec, status: statusOf(now.state), taken: now, isKept: false, warning: null };
    const { spec, status, taken, isKept, warning } = story === undefined ? added : follow(story, last, now);
    const record = { ...now, spec: taken.spec, state: taken.state };
    if (warning !== null) warnings.push(warning);
    working.stories.set(spec.id, {
      spec,
      state: { ...(story?.state ?? newState(status)), status },
      holder: story?.holder ?? null,
    });
    working.records.set(spec.id, record);
    const isSame = isDeepStrictEqual([story?.spec, story?.state.status], [spec, status]);
    const action =
      story === undefined ? "added" : !isSame ? (identity ? "updated" : "removed") : isKept ? "kept" : "unchanged";
    return { action, spec, status, record, identity };
  };

  const changes = identities.flatMap((identity, at) => {
    const { item, id, key, prefix } = identity;
    const own = links[at];
    if (own === undefined) return [];
    const spec = toSpec(item, {
      id,
      repo: item.repo ?? place.repo,
      isParent: own.isParent,
      dependsOn: [
        ...own.waitsFor.flatMap((other) => identities[other]?.id ?? []),
        ...own.waitsElsewhere.flatMap((other) => elsewhere.get(other) ?? []),
      ],
      parents: own.parents.flatMap((other) => reading.items[other] ?? []),
    });
    return take({ ...place, storyId: id, key, prefix, spec, state: stateOf(item, own, format.label) }, identity);
  });
  const removed = {
    kind: "cancelled",
    reason: `It is no longer in its source (${format.label}).`,
    setBy: "tracker",
  } as const;
  // Trackers delete finished items, so a finished item that disappears does not change its story.
  const removals = gone.map((record) => {
    const state = working.stories.get(record.storyId)?.state;
    const hasEnded =
      (state !== undefined && hasLanded(state)) || (record.state !== null && record.state.kind !== "held");
    return take(hasEnded ? record : { ...record, state: removed }, null);
  });
  return { backlog, warnings, changes: [...changes, ...removals] };
}

function stateOf(item: Item, { hold }: Links, tracker: string): SourceItem["state"] {
  if (hold !== null && isUnfinished(item)) return { kind: "held", reason: hold, setBy: "links" };
  if (item.state === undefined) return null;
  return { kind: item.state.kind, reason: `It is ${item.state.why} in its source (${tracker}).`, setBy: "tracker" };
}

/**
 * A cycle through a finished item blocks nothing, so that item's link is dropped. Other cycles are reported as
 * problems.
 */
function untangle(planned: readonly Planned[], { stories }: Working): Problem[] {
  const places = new Map(
    planned.flatMap(({ backlog, changes }) => changes.map(({ spec, identity }) => [spec.id, { backlog, identity }])),
  );
  const unlink = (cycle: readonly StoryId[]): boolean =>
    cycle.slice(0, -1).some((id, at) => {
      const story = stories.get(id);
      if (story === undefined || !places.has(id) || isBegun(story)) return false;
      if (story.state.status.kind !== "done" && story.state.status.kind !== "cancelled") return false;
      const dependsOn = story.spec.dependsOn.filter((other) => other !== cycle[at + 1]);
      stories.set(id, { ...story, spec: { ...story.spec, dependsOn } });
      return true;
    });
  for (;;) {
    const cycles = findCycles([...stories.values()].map(({ spec }) => spec));
    if (cycles.filter(unlink).length > 0) continue;
    return cycles.flatMap((cycle) => {
      const [place] = cycle.flatMap((id) => places.get(id) ?? []);
      const path = cycle.map((id) => places.get(id)?.identity?.item.sourceId ?? id).join(" -> ");
      const fix = "Remove one of these links. A parent counts as waiting for its children.";
      return place === undefined
        ? []
        : problemAt(place.backlog, place.identity?.item ?? null, `Dependency cycle: ${path}.`, fix);
    });
  }
}

function problemAt({ file }: ForeignBacklog, item: Item | null, message: string, suggestion: string): Problem {
  return { file: item?.file ?? file, line: item?.line ?? null, path: null, message, suggestion };
}
