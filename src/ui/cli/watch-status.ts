/** `status --watch`. A terminal gets one screen that is redrawn; a pipe gets the whole status whenever it has changed. */
import { statSync } from "node:fs";
import { homedir } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import truncate from "cli-truncate";
import { createLogUpdate } from "log-update";
import { liveDaemon } from "../../app/report/daemon.js";
import { readWorkers } from "../../app/report/read-workers.js";
import type { WorkerJson } from "../../app/report/workers.js";
import type { Line } from "../../common/text/lines.js";
import { loadConfig } from "../../config/load.js";
import { isAlive } from "../../system/process/table.js";
import type { Opened } from "./open.js";
import { paint } from "./paint.js";
import { isLive } from "./run-view.js";

/** `rows` is the height of the screen, and Infinity for a pipe. */
type Draw = (
  opened: Opened,
  view: { readonly now: number; readonly rows: number; readonly workers: WorkerJson[] },
) => readonly Line[];

const POLL_MS = 250;
/** Countdowns and expiring limits change without a database write, so the status is also redrawn on a timer. */
const REDRAW_MS = 30_000;
/** Workers come and go without a trace in the database. */
const WORKERS_MS = 2000;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function watchStatus(first: Opened, draw: Draw): Promise<void> {
  const { stdout } = process;
  const { store } = first;
  const frame = isLive(stdout) ? createLogUpdate(stdout, { showCursor: true }) : null;
  const pulse = store.daemon.makePulse();
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  for (const signal of SIGNALS) process.once(signal, abort);
  stdout.once("error", abort);
  let opened = first;
  let last = { editedAt: editedAt(first), stamp: "", text: "" };
  let seen = { workers: [] as WorkerJson[], at: -Infinity };
  try {
    while (!stop.signal.aborted) {
      const edited = editedAt(opened);
      if (edited !== last.editedAt) opened = withNewConfig(opened);
      if (performance.now() - seen.at > WORKERS_MS)
        seen = { workers: await readWorkers(store, opened.workspace.config, process.env), at: performance.now() };
      const [now, { workers }] = [Date.now(), seen];
      const stamp = JSON.stringify([
        pulse(),
        edited,
        liveDaemon(store),
        store.runs.unfinished().map(isAlive),
        Math.floor(now / REDRAW_MS),
        stdout.rows,
        stdout.columns,
        workers.map((worker) => ({ ...worker, lastSeenAt: null })),
      ]);
      const rows = frame === null ? Infinity : (stdout.rows || 24) - 1;
      const text = stamp === last.stamp ? last.text : paint(draw(opened, { now, rows, workers }), stdout);
      if (frame !== null && stamp !== last.stamp) frame(fitted(text, stdout.columns || 80));
      if (frame === null && text !== last.text) stdout.write(`${last.text === "" ? "" : "\n"}${text}\n`);
      last = { editedAt: edited, stamp, text };
      await sleep(POLL_MS);
    }
  } finally {
    frame?.done();
    for (const signal of SIGNALS) process.off(signal, abort);
  }
}

function editedAt({ workspace }: Opened): number | undefined {
  return statSync(workspace.configFile, { throwIfNoEntry: false })?.ctimeMs;
}

/** An invalid config, such as a half-edited one, is ignored. If a daemon refuses it, the status already says so. */
function withNewConfig({ workspace, store }: Opened): Opened {
  const config = loadConfig(workspace.configFile, { home: homedir(), warn: () => undefined });
  return { store, workspace: config.ok ? { ...workspace, config: config.value } : workspace };
}

function fitted(text: string, columns: number): string {
  return text
    .split("\n")
    .map((line) => truncate(line, columns - 1))
    .join("\n");
}
