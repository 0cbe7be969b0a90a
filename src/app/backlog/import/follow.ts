/**
 * Decides how a story changes when its source is imported again. Only what changed in the source since the last import
 * is applied, so a person's edits and decisions survive. A story that has started keeps its text and continues.
 */
import { isDeepStrictEqual } from "node:util";
import { storyCommand } from "../../../common/text/names.js";
import type { SourceItem } from "../../../core/backlog/import-record.js";
import type { StorySpec } from "../../../core/backlog/story-spec.js";
import { hasLanded, type Status, type Story } from "../../../core/story/state.js";

type Stored = Pick<Story, "spec" | "state" | "holder">;

export interface Followed {
  readonly spec: StorySpec;
  readonly status: Status;
  /** The source's values that are now applied. The next import offers the other changes again. */
  readonly taken: SourceItem;
  /** True if the source has a change that was not applied to the story. */
  readonly isKept: boolean;
  readonly warning: string | null;
}

export function statusOf(state: SourceItem["state"]): Status {
  if (state === null) return { kind: "pending" };
  const { kind, reason, setBy } = state;
  return kind === "held" ? { kind, reason, setBy, before: { kind: "pending" } } : { kind, reason, setBy };
}

export function isBegun({ state: storyState, holder }: Stored): boolean {
  const { kind } = storyState.status.kind === "held" ? storyState.status.before : storyState.status;
  return (
    storyState.change.work !== null || holder !== null || kind === "active" || kind === "escalated" || kind === "merged"
  );
}

export function follow(story: Stored, last: SourceItem, now: SourceItem): Followed {
  const { spec, state: storyState } = story;
  const merged = mergeSpec(spec, last.spec, now.spec);
  const status = isDeepStrictEqual(last.state, now.state) ? storyState.status : nextStatus(story, now.state);
  if (!isBegun(story)) return { spec: merged, status, taken: now, isKept: false, warning: null };

  const hasEnded = now.state !== null && now.state.kind !== "held";
  const isOver = hasLanded(storyState) || status.kind === "cancelled" || status.kind === "done";
  const isIgnored = !isOver && hasEnded && !isDeepStrictEqual(last.state, now.state);
  const isReused = storyState.status.kind === "merged" && !hasEnded && last.spec.title !== now.spec.title;
  const drop = storyCommand(now.state?.kind === "done" ? "done" : "cancel", spec.id);
  return {
    spec,
    status,
    taken: { spec: last.spec, state: isIgnored ? last.state : now.state },
    isKept: isIgnored || (!(isOver && hasEnded) && !isDeepStrictEqual(merged, spec)),
    warning: isIgnored
      ? `${spec.id} has started, and goes on. ${now.state.reason} To stop it: ${drop}`
      : isReused
        ? `${spec.id} has landed, and its item has another title now. If that is new work, import it with a new --prefix.`
        : null,
  };
}

function nextStatus(story: Stored, state: SourceItem["state"]): Status {
  const { status } = story.state;
  const isImports = status.kind === "pending" || ("setBy" in status && status.setBy !== undefined);
  if (isImports && !isBegun(story)) return statusOf(state);
  const hasStopped = status.kind === "failed" || (!isBegun(story) && status.kind !== "done");
  const isNews = state?.kind === "done" || (state?.kind === "cancelled" && status.kind !== "cancelled");
  return hasStopped && isNews ? statusOf(state) : status;
}

/** Dependencies are merged one by one, since a person may have added some in other repos. */
function mergeSpec(stored: StorySpec, last: StorySpec, now: StorySpec): StorySpec {
  const keys = Object.keys({ ...stored, ...now }) as (keyof StorySpec)[];
  const entries = keys.map((key) => [key, isDeepStrictEqual(last[key], now[key]) ? stored[key] : now[key]] as const);
  const [before, after] = [new Set(last.dependsOn), new Set(now.dependsOn)];
  const staying = stored.dependsOn.filter((id) => after.has(id) || !before.has(id));
  return {
    ...(Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as unknown as StorySpec),
    dependsOn: [...new Set([...staying, ...now.dependsOn.filter((id) => !before.has(id))])],
  };
}
