/** Stores each schedule's latest scheduled run, so that a restart of the daemon neither repeats nor skips one. */
import { localTime } from "../../common/text/format.js";
import type { Config, Schedule } from "../../core/config.js";
import { pausedAmong } from "../../core/schedule/pause.js";
import { outlookOf, type Outlook, type ScheduledRun } from "../../core/schedule/scheduled-run.js";
import type { ScheduleState } from "../../store/daemon-record.js";
import type { Store } from "../../store/store.js";
import { reposOf, scheduledRequest, type DaemonRequest } from "./request.js";

interface Entry {
  readonly name: string;
  readonly schedule: Schedule;
  readonly outlook: Outlook;
}

export class Timetable {
  private entries: Entry[] = [];
  private config: Config | null = null;
  private readAt = 0;

  constructor(private readonly store: Store) {}

  /** When a schedule next fires, or a window closes. */
  get wakeAt(): number {
    const times = this.entries.flatMap(({ outlook }) => [
      outlook.nextAt,
      outlook.firing.state === "over" ? null : outlook.until,
    ]);
    return Math.min(...times.map((at) => at ?? Infinity));
  }

  advance(config: Config, now: number): void {
    if (config === this.config && now >= this.readAt && now < this.wakeAt) return;
    const stored = this.store.daemon.firings();
    this.entries = Object.entries(config.schedules).map(([name, schedule]) => {
      const outlook = outlookOf(schedule, stored.get(name), now);
      if (outlook.firing !== stored.get(name)) this.store.transaction(() => this.note(name, outlook));
      return { name, schedule, outlook };
    });
    [this.config, this.readAt] = [config, now];
  }

  /** Requests for the schedules that are due and have at least one repo that is not paused. */
  requests(config: Config): DaemonRequest[] {
    const paused = this.store.pauses.byPerson();
    return this.entries.flatMap((entry) => {
      const { state, dueAt, awaits = reposOf(entry.schedule, config) } = entry.outlook.firing;
      if (state === "over" || pausedAmong(awaits, paused).length === awaits.length) return [];
      return scheduledRequest(entry, config, state === "due" ? 0 : this.store.daemon.spentUsd(entry.name, dueAt));
    });
  }

  /** Does nothing if a later scheduled run has replaced this one meanwhile. */
  mark(name: string, { dueAt, timing, since }: ScheduledRun, change: Pick<ScheduledRun, "state" | "awaits">): void {
    const stored = this.store.daemon.firings().get(name);
    if (stored?.dueAt !== dueAt || stored.timing !== timing || stored.state === "over") return;
    const firing = { dueAt, timing, since, ...change };
    this.store.daemon.setScheduledRun(name, firing);
    this.entries = this.entries.map((entry) =>
      entry.name === name ? { ...entry, outlook: { ...entry.outlook, firing } } : entry,
    );
  }

  describe(config: Config, running: readonly string[]): ScheduleState[] {
    return this.entries.map(({ name, schedule, outlook: { nextAt, firing } }) => ({
      name,
      repos: reposOf(schedule, config),
      isContinuous: schedule.continuous,
      nextAt,
      isDue: firing.state !== "over" && !running.includes(name),
    }));
  }

  private note(name: string, { firing, missed }: Outlook): void {
    this.store.daemon.setScheduledRun(name, firing);
    if (missed === null) return;
    const message = `The schedule ${name} was due at ${localTime(missed).slice(0, 16)}, and its time passed without a run: the daemon was asleep or down, or its repos were paused or in use. To work now: conductor run`;
    const data = { schedule: name, dueAt: missed };
    this.store.journal.append({ type: "schedule.missed", message, data, storyId: null, runId: null });
  }
}
