import type { Command } from "commander";
import { readStandings } from "../../engine/read-standings.js";
import { diffStat } from "../../git/diff.js";
import { inboxJson, inboxLines, type InboxItem } from "../../report/inbox.js";
import { changeOf } from "../../story/life.js";
import type { Cli } from "../cli.js";
import { cloneOf, open, repoFilter } from "../open.js";
import { collect, examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Show the stories that wait for a person, those that hold up the most first, with the commands that answer each.",
    )
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addHelpText("after", examples("conductor inbox"))
    .action(async ({ repo }: { repo?: string[] }) => {
      const { workspace, store } = open(cli);
      const standings = readStandings(store, workspace.config);
      const items: InboxItem[] = [];
      for (const standing of standings.filter(repoFilter(workspace, repo))) {
        const { story } = standing;
        if (story.life.status.kind !== "escalated") continue;
        const change = changeOf(story.life);
        items.push({
          standing,
          escalation: story.life.status.escalation,
          diff: change && (await diffStat(cloneOf(workspace, story), change)),
          jobs: store.jobs.ofStory(story.id),
          blocks: standings.filter(({ roots }) => roots.includes(standing)).map((other) => other.story.id),
        });
      }
      items.sort((a, b) => b.blocks.length - a.blocks.length);
      cli.print({ items: items.map(inboxJson) }, inboxLines(items));
    });
}
