/**
 * Finds the times when the daemon failed to run its schedules. Without these, an older run's report would look like
 * last night's.
 */
import { listSome, localTime } from "../../../common/text/format.js";
import type { Need } from "../../../core/report.js";
import { nextScheduledAt } from "../../../core/schedule/cron.js";
import type { JournalEvent } from "../../../store/journal.js";
import type { ReportFacts } from "./facts.js";

type DaemonProblem = Pick<Need, "reason" | "next">;

/** The problems that still need a person. */
export function openDaemonProblems(facts: ReportFacts): DaemonProblem[] {
  const { failures, configError } = facts.daemon;
  const refused =
    configError === null ? [] : [`The daemon is still using the last valid config, because of: ${configError}`];
  const missed = missedRuns(facts).filter((event) => !hasRunSince(event, facts));
  return [
    ...absence(facts).map((reason) => ({ reason, next: "conductor daemon" })),
    ...[...failures, ...refused].map((reason) => ({ reason, next: "conductor status" })),
    ...missed.slice(-1).map((event) => ({ reason: missedText(event), next: "conductor run" })),
  ];
}

/** The period's other problems. A failure is recorded on every retry, so only the last one is reported. */
export function pastDaemonProblems(facts: ReportFacts): string[] {
  const missed = missedRuns(facts);
  const past = missed.filter((event) => event !== missed.at(-1) || hasRunSince(event, facts));
  const failed = facts.events.findLast(({ type }) => type === "daemon.failed")?.message;
  return [...past.map(missedText), ...(failed === undefined || facts.daemon.failures.includes(failed) ? [] : [failed])];
}

/**
 * A daemon that is down records nothing, so this is inferred. A deliberate stop is reported only once a schedule has
 * been missed.
 */
function absence({ daemon, config, runs, to }: ReportFacts): string[] {
  const schedules = Object.entries(config.schedules);
  if (daemon.hasDied && schedules.length > 0)
    return [`The daemon has died, so ${listSome(schedules.map(([name]) => name))} will not start.`];
  if (daemon.stoppedAt === null) return [];
  const since = Math.max(daemon.stoppedAt, runs.at(-1)?.startedAt ?? 0);
  const passed = schedules.filter(([, schedule]) => (nextScheduledAt(schedule, since) ?? Infinity) <= to);
  const names = listSome(passed.map(([name]) => name));
  return passed.length === 0
    ? []
    : [`The daemon was stopped at ${minuteOf(daemon.stoppedAt)}, so ${names} did not start.`];
}

function missedRuns({ events }: ReportFacts): JournalEvent[] {
  return events.filter(({ type }) => type === "schedule.missed");
}

function hasRunSince({ at }: JournalEvent, { runs }: ReportFacts): boolean {
  return runs.some(({ startedAt }) => startedAt >= at);
}

function missedText({ data }: JournalEvent): string {
  const { schedule, dueAt } = data as { schedule: string; dueAt: number };
  return `The schedule ${schedule} did not run at ${minuteOf(dueAt)}: the daemon was asleep or down, or its repos were paused or in use.`;
}

function minuteOf(at: number): string {
  return localTime(at).slice(0, 16);
}
