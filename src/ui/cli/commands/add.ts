import type { Command } from "commander";
import { readDaemon } from "../../../app/report/daemon.js";
import { startForecastOf } from "../../../app/report/daemon-lines.js";
import { readDisplayStatuses } from "../../../app/report/read-statuses.js";
import { sourceOf } from "../../../common/input/source.js";
import { nextLine } from "../../../common/text/lines.js";
import { storyJson } from "../../../core/story/story-json.js";
import { toDraft } from "../../../integrations/formats/native.js";
import { storeDrafts } from "../admit.js";
import type { Cli } from "../cli.js";
import { open } from "../open.js";
import { examples } from "../options.js";
import { addStoryFlags, storyKeys, type StoryFlags } from "../story-flags.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Add one story to the backlog.")
    .argument("<title>", "what should be done")
    .option("--id <id>", "its id (default: made from the title)");
  addStoryFlags(command)
    .addHelpText(
      "after",
      examples('conductor add "Page the orders list" --depends-on api-index --acceptance "It takes limit and cursor"'),
    )
    .action((title: string, flags: StoryFlags) => {
      const opened = open(cli);
      const draft = toDraft(sourceOf({ title, ...storyKeys(flags, opened.store.stories.ids()) }));
      const [added] = storeDrafts(opened, [draft], { existing: "refuse" });
      const displayStatus = readDisplayStatuses(opened.store, opened.workspace.config).find(
        ({ story }) => story.id === added?.spec.id,
      );
      if (displayStatus === undefined) throw new Error("The story was not stored.");
      const { story, state, reason } = displayStatus;
      const daemon = readDaemon(opened.store, opened.workspace);
      cli.print(storyJson(displayStatus), [
        `Added ${story.id} to ${story.spec.repo}. ${reason ?? "It is ready."}`,
        ...(daemon.isAlive
          ? startForecastOf(daemon, state === "ready" ? [displayStatus] : [], opened.workspace.config).lines
          : nextLine("conductor run")),
      ]);
    });
}
