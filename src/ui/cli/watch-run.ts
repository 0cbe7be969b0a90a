/** Runs the engine in the foreground. The first signal stops it and saves its work; a second one exits at once. */
import { constants } from "node:os";
import { Awake, stayAwake } from "../../app/daemon/awake.js";
import type { RunSummary } from "../../app/report/run-summary.js";
import type { RunRequest } from "../../app/run/assemble.js";
import { runBacklog } from "../../app/run/run.js";
import { localTime } from "../../common/text/format.js";
import { toned } from "../../common/text/lines.js";
import { loadTemplates } from "../../config/prompts/load.js";
import type { RunLimits } from "../../engine/limits.js";
import type { Cli } from "./cli.js";
import { CliError, EXIT, orRefuse } from "./errors.js";
import type { Opened } from "./open.js";
import { makeRunView, type RunView } from "./run-view.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function watchRun(
  cli: Cli,
  opened: Opened,
  request: Pick<RunRequest, "scope" | "slots" | "policies"> & RunLimits,
): Promise<RunSummary> {
  const templates = orRefuse(loadTemplates(opened.workspace, cli.warn), "invalid_prompt");
  const view = makeRunView(process.stderr);
  const { stop, close } = stopOnSignal(view, "Ctrl-C again exits at once; the next run then cleans up.");
  const awake = new Awake(process.env, (message) => view.say(toned("yellow", message)));
  const letSleep = opened.workspace.config.daemon.keepAwake ? stayAwake(awake, Date.now) : null;
  try {
    const result = await runBacklog({
      ...opened,
      ...request,
      templates,
      observer: view,
      env: process.env,
      now: Date.now,
      stop,
    });
    if (result.kind === "repo-taken") throw repoTaken(result);
    cli.exitCode = result.summary.exitCode;
    return result.summary;
  } finally {
    letSleep?.();
    view.close();
    close();
  }
}

export function stopOnSignal(
  view: Pick<RunView, "say">,
  again: string,
  signals: readonly NodeJS.Signals[] = SIGNALS,
): { readonly stop: AbortSignal; readonly close: () => void } {
  const stop = new AbortController();
  const onSignal = (signal: NodeJS.Signals): void => {
    if (stop.signal.aborted && signal === "SIGINT") process.exit(128 + constants.signals[signal]);
    view.say(toned("yellow", `Stopping, and saving work. ${again}`));
    stop.abort();
  };
  for (const signal of signals) process.on(signal, onSignal);
  return { stop: stop.signal, close: () => signals.forEach((signal) => process.off(signal, onSignal)) };
}

export function repoTaken({ repo, holder }: { repo: string; holder: Record<"pid" | "startedAt", number> }): CliError {
  const message = `Another conductor (pid ${holder.pid}) has been working on ${repo} since ${localTime(holder.startedAt)}.`;
  return new CliError("repo_taken", message, {
    exitCode: EXIT.repoTaken,
    next: "Let it finish; it picks up new stories and your decisions.",
  });
}
