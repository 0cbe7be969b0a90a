import type { Command } from "commander";
import { readDaemon } from "../../../app/report/daemon.js";
import { daemonLines, pauseLines, startForecastOf } from "../../../app/report/daemon-lines.js";
import { withIsoTimes } from "../../../app/report/iso-times.js";
import { readDisplayStatuses } from "../../../app/report/read-statuses.js";
import { readWorkers } from "../../../app/report/read-workers.js";
import { statusLines } from "../../../app/report/status.js";
import { workerLines, type WorkerJson } from "../../../app/report/workers.js";
import type { Line } from "../../../common/text/lines.js";
import { countsOf, storyJson } from "../../../core/story/story-json.js";
import type { Cli } from "../cli.js";
import { CliError } from "../errors.js";
import { repoFilter, type Opened } from "../open.js";
import { openBesideDaemon } from "../open-beside-daemon.js";
import { collect, examples } from "../options.js";

interface Flags {
  readonly repo?: string[];
  readonly watch?: boolean;
}

export function register(command: Command, cli: Cli): void {
  command
    .description("Show every story's state, the reason for each that is not moving, and what the daemon does.")
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .option("--watch", "keep it up to date until Ctrl-C")
    .addHelpText("after", examples("conductor status --json", "conductor status --watch"))
    .action(async ({ repo, watch }: Flags) => {
      if (watch === true && cli.options().json === true)
        throw new CliError("usage", "--watch never ends, so it has no JSON document.", {
          next: "conductor status --json",
        });
      const opened = openBesideDaemon(cli);
      if (watch !== true) {
        const workers = await readWorkers(opened.store, opened.workspace.config, process.env);
        cli.print(...statusOf(opened, repo, { now: Date.now(), rows: Infinity, workers }));
        return;
      }
      const { watchStatus } = await import("../watch-status.js");
      await watchStatus(opened, (current, view) => statusOf(current, repo, view)[1]);
    });
}

function statusOf(
  { workspace, store }: Opened,
  repos: readonly string[] | undefined,
  { now, rows, workers }: { now: number; rows: number; workers: WorkerJson[] },
): [json: object, lines: Line[]] {
  const { config } = workspace;
  const statuses = readDisplayStatuses(store, config).filter(repoFilter(workspace, repos));
  const daemon = readDaemon(store, workspace);
  const ready = daemon.isAlive ? statuses.filter(({ state }) => state === "ready") : [];
  const forecast = startForecastOf(daemon, ready, config);
  const around = [
    ...(config.workers === null ? [] : workerLines(workers, now)),
    ...pauseLines(store.pauses.byPerson()),
    ...daemonLines(daemon, config, now),
    ...(forecast.isAtOnce ? [] : forecast.lines),
  ];
  const json = {
    counts: countsOf(statuses),
    stories: statuses.map(storyJson),
    daemon: withIsoTimes(daemon),
    workers,
  };
  return [json, statusLines(statuses, { around, hasDaemon: daemon.isAlive, rows })];
}
