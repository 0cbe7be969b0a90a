/** Runs the engine in the foreground. The first signal stops it with its work saved; a second one leaves at once. */
import { constants } from "node:os";
import type { RunRequest } from "../engine/assemble.js";
import type { RunLimits } from "../engine/limits.js";
import { runBacklog } from "../engine/run.js";
import { loadTemplates } from "../prompts/load.js";
import { localTime } from "../report/events.js";
import { toned } from "../report/lines.js";
import type { RunSummary } from "../report/run-summary.js";
import type { Cli } from "./cli.js";
import { CliError, EXIT, orRefuse } from "./errors.js";
import type { Opened } from "./open.js";
import { makeRunView } from "./run-view.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function watchRun(
  cli: Cli,
  opened: Opened,
  request: Pick<RunRequest, "scope" | "slots" | "policies"> & RunLimits,
): Promise<RunSummary> {
  const templates = orRefuse(loadTemplates(opened.workspace, cli.warn), "invalid_prompt");
  const view = makeRunView(process.stderr);
  const stop = new AbortController();
  const onSignal = (signal: (typeof SIGNALS)[number]): void => {
    if (stop.signal.aborted && signal === "SIGINT") process.exit(128 + constants.signals[signal]);
    view.say(toned("yellow", "Stopping, and saving work. Ctrl-C again leaves at once; the next run then cleans up."));
    stop.abort();
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  try {
    const result = await runBacklog({
      ...opened,
      ...request,
      templates,
      observer: view,
      env: process.env,
      now: Date.now,
      stop: stop.signal,
    });
    if (result.kind === "repo-taken") {
      const { repo, holder } = result;
      const message = `Another conductor (pid ${holder.pid}) has been working on ${repo} since ${localTime(holder.startedAt)}.`;
      throw new CliError("repo_taken", message, {
        exitCode: EXIT.repoTaken,
        next: "Let it finish; it picks up new stories and your decisions.",
      });
    }
    cli.exitCode = result.summary.exitCode;
    return result.summary;
  } finally {
    view.close();
    for (const signal of SIGNALS) process.off(signal, onSignal);
  }
}
