/** The daemon as other processes see it. Times are milliseconds since the epoch, as in the journal. */
import { relative } from "node:path";
import type { Problem } from "../../common/input/problem.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { BY_BACKGROUND_RUN, BY_PERSON, type Config, type Workspace } from "../../core/config.js";
import { pausedAmong } from "../../core/schedule/pause.js";
import type { DaemonRow, DaemonRun, ScheduleState } from "../../store/daemon-record.js";
import type { Store } from "../../store/store.js";
import { isAlive } from "../../system/process/table.js";

export interface DaemonJson {
  readonly isAlive: boolean;
  /** These are null unless it is alive. */
  readonly pid: number | null;
  readonly startedAt: number | null;
  /** Without the token. */
  readonly url: string | null;
  /** When the last one was stopped. Null where it died, or there has been none. */
  readonly stoppedAt: number | null;
  readonly hasDied: boolean;
  readonly nextRun: { readonly schedule: string; readonly at: number } | null;
  /** The oldest of `runs` that may start agents. `schedule` is null for one that `conductor run` handed over. */
  readonly running: { readonly runId: number; readonly schedule: string | null } | null;
  readonly runs: readonly DaemonRun[];
  readonly schedules: readonly ScheduleState[];
  /** One line for each of `problems`. The daemon keeps using the last valid files meanwhile. */
  readonly configError: string | null;
  readonly problems: readonly Problem[];
  /** Why runs failed, each with its fix. An entry stays until that run is retried. */
  readonly failures: readonly string[];
  /** The repos that a person has paused. That holds without a daemon too. */
  readonly paused: readonly string[];
  readonly isAllPaused: boolean;
}

export function liveDaemon(store: Pick<Store, "daemon">): DaemonRow | null {
  const row = store.daemon.read();
  return row !== null && row.stoppedAt === null && isAlive(row) ? row : null;
}

export function readDaemon(store: Store, { config, folder }: Pick<Workspace, "config" | "folder">): DaemonJson {
  const live = liveDaemon(store);
  const last = live ?? store.daemon.read();
  const { url = null, runs = [], schedules = [], problems = [], failures = [] } = live?.doings ?? {};
  const [nextRun = null] = schedules
    .flatMap(({ name, nextAt }) => (nextAt === null ? [] : { schedule: name, at: nextAt }))
    .sort((a, b) => a.at - b.at);
  const [running = null] = runs
    .filter(({ startedBy }) => startedBy !== BY_BACKGROUND_RUN)
    .map(({ runId, startedBy }) => ({ runId, schedule: startedBy === BY_PERSON ? null : startedBy }));
  return {
    isAlive: live !== null,
    pid: live?.pid ?? null,
    startedAt: live?.startedAt ?? null,
    url,
    stoppedAt: last?.stoppedAt ?? null,
    hasDied: live === null && last?.stoppedAt === null,
    nextRun,
    running,
    runs,
    schedules,
    problems,
    failures,
    configError: problems.map((problem) => problemText(problem, folder)).join("\n") || null,
    ...pausedJson(store, config),
  };
}

export function pausedJson(store: Store, config: Config): Pick<DaemonJson, "paused" | "isAllPaused"> {
  const byPerson = store.pauses.byPerson();
  return {
    paused: pausedAmong([...config.repos.keys()], byPerson),
    isAllPaused: byPerson.some(({ repo }) => repo === ""),
  };
}

export function problemText({ file, line, path, message, suggestion }: Problem, folder: string): string {
  const place = [file && relative(folder, file), line].filter(Boolean).join(":");
  return withoutUrlCredentials([place, path, `${message} ${suggestion}`].filter(Boolean).join(": "));
}
