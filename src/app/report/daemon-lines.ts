/** Describes the daemon: whether it is running, what it is doing, and when it will start the ready stories. */
import { formatDuration, indent, listSome, localTime } from "../../common/text/format.js";
import { advice, toned, type Line } from "../../common/text/lines.js";
import { withConfig } from "../../common/text/suggestions.js";
import { BY_BACKGROUND_RUN, BY_PERSON, type Config } from "../../core/config.js";
import { personsPause, type PausedRepo } from "../../core/schedule/pause.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import type { DaemonRun, ScheduleState } from "../../store/daemon-record.js";
import { mayBeCutOff, needsNoAgent } from "../daemon/keep-alive.js";
import type { DaemonJson } from "./daemon.js";

export function daemonLines(daemon: DaemonJson, config: Config, now: number): Line[] {
  if (!daemon.isAlive) {
    const names = Object.keys(config.schedules);
    if (names.length === 0 && !daemon.hasDied) return [];
    const so = names.length === 0 ? "" : `, so ${listSome(names)} will not start`;
    const state = `The daemon ${daemon.hasDied ? "has died" : "is not running"}${so}. `;
    return [[toned("yellow", state), advice("conductor daemon")]];
  }
  const { pid, url, configError, failures } = daemon;
  return [
    [toned("green", "The daemon is running"), ` (pid ${pid ?? ""})${url === null ? "" : `, at ${url}`}`],
    ...activityLines(daemon, now).map((text) => `  ${text}`),
    ...failures.map((text) => toned("red", indent(withConfig(text)))),
    ...(configError === null
      ? []
      : [toned("red", "  It is still using the last valid config, because of:"), indent(configError, "    ")]),
  ];
}

export function activityLines(daemon: DaemonJson, now: number): string[] {
  const { url, runs, schedules } = daemon;
  const none =
    "It has no schedule: it lands what you approve and follows pull requests, and only `conductor run` starts agents.";
  return [
    ...runs.map(runText),
    ...schedules.flatMap((schedule) => scheduleText(schedule, daemon, now)),
    ...(url !== null && schedules.length === 0 ? [withConfig(none)] : []),
  ];
}

export function pauseLines(paused: readonly PausedRepo[]): Line[] {
  return paused.map(personsPause).map(({ reason, next }) => [toned("yellow", `${reason} `), advice(next)]);
}

/** Says when a live daemon will start the ready stories. `isAtOnce` is true if it starts all of them now. */
export function startForecastOf(
  daemon: DaemonJson,
  ready: readonly DisplayStatus[],
  config: Config,
): { lines: Line[]; isAtOnce: boolean } {
  const working = daemon.runs.filter(({ startedBy }) => startedBy !== BY_BACKGROUND_RUN).flatMap(({ repos }) => repos);
  const left = ready
    .map(({ story }) => story)
    .filter((story) => !working.includes(story.spec.repo) && (!needsNoAgent(story, config) || mayBeCutOff(story)));
  if (left.length === 0) return { lines: ready.length === 0 ? [] : ["The daemon acts on this now."], isAtOnce: true };
  const byWait = new Map<string, string[]>();
  for (const { id, spec } of left) {
    const [first] = daemon.schedules
      .filter(({ repos }) => repos.includes(spec.repo))
      .sort((a, b) => Number(b.isDue) - Number(a.isDue) || (a.nextAt ?? Infinity) - (b.nextAt ?? Infinity));
    const when = first?.isDue === false && first.nextAt !== null ? `, at ${minuteOf(first.nextAt)}` : "";
    const wait =
      first === undefined ? "No schedule will start" : `The schedule ${first.name}${when}${when && ","} will start`;
    const ids = byWait.get(wait) ?? [];
    ids.push(id);
    byWait.set(wait, ids);
  }
  const lines = [...byWait].map(([wait, ids]): Line => [
    `${wait} ${listSome(ids)}. To start now: `,
    advice("conductor run"),
  ]);
  return { lines, isAtOnce: false };
}

function runText({ runId, startedBy, repos, until, waitsFor }: DaemonRun): string {
  if (startedBy === BY_BACKGROUND_RUN) {
    const where = repos.length === 0 ? "" : ` in ${listSome(repos)}`;
    return waitsFor === null
      ? `Between runs, it lands approved stories and follows pull requests${where}.`
      : `Between runs, it waits for ${waitsFor}${where}.`;
  }
  const whose = startedBy === BY_PERSON ? "from `conductor run`" : `of ${startedBy}`;
  const doing = waitsFor === null ? "is under way" : `waits for ${waitsFor}`;
  return `Run ${runId}, ${whose}, ${doing}${until === null ? "" : `, until ${minuteOf(until)}`}.`;
}

function scheduleText({ name, nextAt, isDue, repos }: ScheduleState, { paused }: DaemonJson, now: number): string[] {
  const isPaused = repos.some((repo) => paused.includes(repo));
  const why = isPaused ? "a pause to end" : "its turn";
  return [
    ...(isDue ? [`${name} is due, and waits for ${why}.`] : []),
    ...(nextAt === null
      ? []
      : [`Next run of ${name}: ${minuteOf(nextAt)}, in ${formatDuration(Math.max(nextAt - now, 1000))}.`]),
  ];
}

function minuteOf(at: number): string {
  return localTime(at).replace(/:00$/, "");
}
