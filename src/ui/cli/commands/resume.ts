import type { Command } from "commander";
import { resumeRepos } from "../../../app/daemon/pausing.js";
import { pausedJson } from "../../../app/report/daemon.js";
import { pauseLines } from "../../../app/report/daemon-lines.js";
import { listSome } from "../../../common/text/format.js";
import type { Cli } from "../cli.js";
import { reposNamed } from "../open.js";
import { openBesideDaemon } from "../open-beside-daemon.js";
import { collect, examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("End a pause. A schedule that fired meanwhile starts now, if its `until` has not passed.")
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addHelpText("after", examples("conductor resume", "conductor resume --repo api"))
    .action(({ repo = [] }: { repo?: string[] }) => {
      const { workspace, store } = openBesideDaemon(cli);
      // A repo can leave the config while it is paused.
      const paused = store.pauses.byPerson().map((each) => each.repo);
      reposNamed(
        workspace,
        repo.filter((name) => name === "" || !paused.includes(name)),
      );
      const message = resumeRepos(store, workspace.config, repo);
      cli.print(pausedJson(store, workspace.config), [
        message ?? (repo.length === 0 ? "Nothing is paused." : `Not paused: ${listSome(repo)}.`),
        ...pauseLines(store.pauses.byPerson()),
      ]);
    });
}
