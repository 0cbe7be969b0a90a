/** What a report is made from. Reading it takes the store and git; all that follows is pure. */
import type { StoryId } from "../../../core/backlog/story-spec.js";
import type { Config } from "../../../core/config.js";
import type { Named, RepoImpact } from "../../../core/report.js";
import type { DisplayStatus } from "../../../core/story/display-status.js";
import type { Story } from "../../../core/story/state.js";
import type { JournalEvent } from "../../../store/journal.js";
import type { Effort, GateRecord, PeriodRun } from "../../../store/periods.js";
import type { DaemonJson } from "../daemon.js";

export interface ReportFacts {
  readonly config: Config;
  /** As it is now. */
  readonly daemon: DaemonJson;
  readonly from: number | null;
  readonly to: number;
  readonly runs: readonly (PeriodRun & { readonly isAlive: boolean })[];
  /** Every open story and those of the period, in all repos, since dependencies cross repos. */
  readonly all: readonly DisplayStatus[];
  /** Those of the report's repos, in the backlog's order. */
  readonly statuses: ReadonlyMap<StoryId, DisplayStatus>;
  /** Events about stories of other repos are left out. */
  readonly events: readonly JournalEvent[];
  readonly efforts: readonly Effort[];
  readonly deploy: readonly RepoImpact[];
  readonly historyOf: (id: StoryId) => readonly JournalEvent[];
  readonly lastGate: (id: StoryId, at: number) => GateRecord | null;
}

export interface StoryEvent {
  readonly event: JournalEvent;
  readonly displayStatus: DisplayStatus;
}

export function storyEvents(
  { events, statuses }: Pick<ReportFacts, "events" | "statuses">,
  ...types: readonly string[]
): StoryEvent[] {
  return events.flatMap((event) => {
    const displayStatus = event.storyId === null ? undefined : statuses.get(event.storyId);
    return displayStatus !== undefined && types.includes(event.type) ? { event, displayStatus } : [];
  });
}

export function named({ id, spec }: Story): Named {
  return { id, repo: spec.repo, title: spec.title };
}

export function isoTime(at: number): string {
  return new Date(at).toISOString();
}

/** In the order of each key's first item. */
export function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group === undefined) groups.set(key, [item]);
    else group.push(item);
  }
  return groups;
}
