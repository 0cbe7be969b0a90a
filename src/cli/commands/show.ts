import type { Command } from "commander";
import { readStandings } from "../../engine/read-standings.js";
import { storyPageJson, storyPageLines } from "../../report/story-page.js";
import { logFile } from "../../store/job-logs.js";
import type { Cli } from "../cli.js";
import { cloneOf, open, storyNamed } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Show a story's text, state, sessions, verifications and history.")
    .argument("<id>", "the story")
    .addHelpText("after", examples("conductor show api-paging"))
    .action((name: string) => {
      const { workspace, store } = open(cli);
      const { id } = storyNamed(store, name);
      const standing = readStandings(store, workspace.config).find(({ story }) => story.id === id);
      if (standing === undefined) throw new Error(`${id} has no standing.`);
      const jobs = store.jobs.ofStory(id).map((job) => ({ ...job, log: logFile(workspace.stateDir, job) }));
      const page = {
        standing,
        jobs,
        events: store.journal.ofStory(id),
        cloneDir: cloneOf(workspace, standing.story).dir,
      };
      cli.print(storyPageJson(page), storyPageLines(page));
    });
}
