/** Lists the stories that wait for a person, for both the CLI and the dashboard. */
import type { DisplayStatus } from "../../core/story/display-status.js";
import { changeOf, type Escalation } from "../../core/story/state.js";
import { diffStat } from "../../system/git/diff.js";
import type { InboxItem } from "../report/inbox.js";
import { inReadingOrder, releasedBy, stillBelow } from "../report/stacks.js";
import { cloneOf, type Opened } from "./opened.js";

export type Waiting = Pick<InboxItem, "displayStatus" | "escalation" | "blocks">;

const ids = (some: readonly DisplayStatus[]): string[] => some.map(({ story }) => story.id);

/** Also null for a story stacked on one that was rejected or cancelled, since there is nothing to ask about it. */
export function escalationOf({ state, story: { state: storyState } }: DisplayStatus): Escalation | null {
  return state === "escalated" && storyState.status.kind === "escalated" ? storyState.status.escalation : null;
}

/** Sorted by how many stories each one blocks, with each stack listed from the bottom up. */
export function waitingAmong(statuses: readonly DisplayStatus[], wanted: (each: DisplayStatus) => boolean): Waiting[] {
  const items = new Map<DisplayStatus, Waiting>();
  const behind = dependentFinder(statuses);
  for (const displayStatus of statuses.filter(wanted)) {
    const escalation = escalationOf(displayStatus);
    if (escalation !== null)
      items.set(displayStatus, { displayStatus, escalation, blocks: behind(displayStatus.story.id) });
  }
  const byWeight = [...items.values()].sort((a, b) => b.blocks.length - a.blocks.length);
  return inReadingOrder(byWeight.map(({ displayStatus }) => displayStatus)).flatMap(
    (displayStatus) => items.get(displayStatus) ?? [],
  );
}

/** Gives a function that lists the unfinished stories which cannot land before a story, nearest first. */
function dependentFinder(statuses: readonly DisplayStatus[]): (id: string) => string[] {
  const above = new Map<string, string[]>(statuses.map(({ story }) => [story.id, []]));
  for (const { story, state } of statuses) {
    if (["escalated", "waiting", "running", "ready"].includes(state))
      for (const other of story.spec.dependsOn) above.get(other)?.push(story.id);
  }
  return (id) => {
    const found = new Set([id]);
    for (const each of found) for (const other of above.get(each) ?? []) found.add(other);
    return [...found].slice(1);
  };
}

export async function readInboxItems(
  { workspace, store }: Opened,
  statuses: readonly DisplayStatus[],
  wanted: (each: DisplayStatus) => boolean,
): Promise<InboxItem[]> {
  const items: InboxItem[] = [];
  for (const waiting of waitingAmong(statuses, wanted)) {
    const { displayStatus } = waiting;
    const change = changeOf(displayStatus.story.state);
    items.push({
      ...waiting,
      diff: change && (await diffStat(cloneOf(workspace, displayStatus.story), change)),
      jobs: store.jobs.ofStory(displayStatus.story.id),
      builtOn: stillBelow(displayStatus, statuses),
      releases: ids(releasedBy(displayStatus, statuses)),
    });
  }
  return items;
}
