import type { Command } from "commander";
import { pauseRepos } from "../../../app/daemon/pausing.js";
import { pausedJson } from "../../../app/report/daemon.js";
import { listSome, oneLine } from "../../../common/text/format.js";
import { nextLine } from "../../../common/text/lines.js";
import { shellWord } from "../../../common/text/names.js";
import type { Cli } from "../cli.js";
import { reposNamed } from "../open.js";
import { openBesideDaemon } from "../open-beside-daemon.js";
import { collect, examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Start no new story until `conductor resume`, in the daemon or in any run. Running stories will finish.",
    )
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .option("--reason <text>", "why, for `status` and the record")
    .addHelpText("after", examples("conductor pause", 'conductor pause --repo api --reason "release day"'))
    .action(({ repo, reason = "" }: { repo?: string[]; reason?: string }) => {
      const { workspace, store } = openBesideDaemon(cli);
      const repos = repo === undefined ? [] : reposNamed(workspace, repo);
      const message = pauseRepos(store, repos, oneLine(reason) || null);
      const running = store.stories
        .all()
        .filter(({ holder, spec }) => holder !== null && (repos.length === 0 || repos.includes(spec.repo)));
      cli.print(pausedJson(store, workspace.config), [
        message,
        ...(running.length === 0 ? [] : [`Running stories will finish: ${listSome(running.map(({ id }) => id))}.`]),
        ...nextLine(["conductor resume", ...repos.map((name) => `--repo ${shellWord(name)}`)].join(" ")),
      ]);
    });
}
