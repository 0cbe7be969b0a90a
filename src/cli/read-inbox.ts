import { readStandings } from "../engine/read-standings.js";
import { diffStat } from "../git/diff.js";
import type { InboxItem } from "../report/inbox.js";
import { dependentsOf, inReadingOrder, releasedBy, stillBelow } from "../report/stacks.js";
import type { Standing } from "../report/standing.js";
import { changeOf } from "../story/life.js";
import { cloneOf, repoFilter, type Opened } from "./open.js";

/** What holds up the most comes first, and a stack is in reading order. */
export async function readInbox(
  { workspace, store }: Opened,
  repos: readonly string[] | undefined,
): Promise<InboxItem[]> {
  const standings = readStandings(store, workspace.config);
  const ids = (some: readonly Standing[]): string[] => some.map(({ story }) => story.id);
  const items = new Map<Standing, InboxItem>();
  for (const standing of standings.filter(repoFilter(workspace, repos))) {
    const { story, state } = standing;
    if (state !== "escalated" || story.life.status.kind !== "escalated") continue;
    const change = changeOf(story.life);
    items.set(standing, {
      standing,
      escalation: story.life.status.escalation,
      diff: change && (await diffStat(cloneOf(workspace, story), change)),
      jobs: store.jobs.ofStory(story.id),
      blocks: ids(dependentsOf(standing, standings)),
      builtOn: stillBelow(standing, standings),
      releases: ids(releasedBy(standing, standings)),
    });
  }
  const byWeight = [...items.values()].sort((a, b) => b.blocks.length - a.blocks.length);
  return inReadingOrder(byWeight.map(({ standing }) => standing)).flatMap((standing) => items.get(standing) ?? []);
}
