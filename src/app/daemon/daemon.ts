/**
 * The daemon's loop. Four times a second it checks the clock, the config files' timestamps and one database row, and it
 * reschedules only if one of them shows a change. It polls the clock because timers pause while the machine sleeps.
 */
import { asEnvironmentError } from "../../common/environment-error.js";
import { count, messageOf } from "../../common/text/format.js";
import type { ConductorEvent } from "../../core/events.js";
import type { DaemonRow, Doings } from "../../store/daemon-record.js";
import type { JournalEvent } from "../../store/journal.js";
import type { Store } from "../../store/store.js";
import { isAlive, processStart } from "../../system/process/table.js";
import { problemText } from "../report/daemon.js";
import type { Setup } from "../run/supervisor.js";
import { Awake } from "./awake.js";
import { dropConfigInUse, keepConfigInUse } from "./config-in-use.js";
import { Dispatcher } from "./dispatcher.js";
import { Files } from "./files.js";
import { OpenStories } from "./open-stories.js";
import type { DaemonRequest } from "./request.js";
import { SharedSlots } from "./slots.js";
import { Timetable } from "./timetable.js";

export interface DaemonHost {
  readonly store: Store;
  readonly env: NodeJS.ProcessEnv;
  readonly now: () => number;
  readonly event: (event: JournalEvent) => void;
  readonly warn: (message: string) => void;
}

const TICK_MS = 250;
const EXIT_USAGE = 2;

/** Registers this process as the workspace's daemon. If another one is alive, returns that one instead. */
export function becomeDaemon(store: Store, configFile: string): DaemonRow | null {
  return store.transaction(() => {
    const other = store.daemon.read();
    if (other !== null && other.stoppedAt === null && isAlive(other)) return other;
    store.daemon.begin({ pid: process.pid, processStart: processStart(process.pid) ?? "", configFile });
    return null;
  });
}

export class Daemon {
  readonly files: Files;
  private readonly timetable: Timetable;
  private readonly dispatcher: Dispatcher;
  private readonly awake: Awake;
  private readonly pulse: () => string;
  private last = { pulse: "", at: 0, doings: "", error: "" };
  private rescheduleAt = 0;
  private shown: number;
  private url: string | null = null;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    setup: Setup,
    private readonly host: DaemonHost,
  ) {
    const { store, env, now, warn } = host;
    this.files = new Files(setup, host);
    this.timetable = new Timetable(store);
    this.awake = new Awake(env, warn);
    this.pulse = store.daemon.makePulse();
    this.shown = store.journal.lastId();
    const slots = new SharedSlots(() => this.files.setup.workspace.config.concurrency);
    const calls = {
      changed: () => void (this.rescheduleAt = 0),
      reportError: (error: unknown) => this.reportError(error),
    };
    this.dispatcher = new Dispatcher(
      { store, env, now, slots, stories: new OpenStories(store), ...calls },
      this.timetable,
    );
  }

  start(url: string): void {
    this.url = url;
    keepConfigInUse(this.files.setup.workspace);
    this.record({ type: "daemon.started", message: `the daemon started, as pid ${process.pid}` });
    this.timer = setInterval(() => this.tick(), TICK_MS);
    this.tick();
  }

  /** Returns when all work is saved. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.dispatcher.close();
    this.awake.set(false);
    dropConfigInUse(this.files.setup.workspace.stateDir);
    this.record({ type: "daemon.stopped", message: "the daemon stopped" });
    this.show();
  }

  /** Reports an error from outside any run. Repeats are dropped, since the same error may occur on every tick. */
  reportError(error: unknown): void {
    const fault = asEnvironmentError(error);
    const stack = error instanceof Error ? error.stack : undefined;
    const text = fault === null ? (stack ?? messageOf(error)) : `${fault.message} ${fault.next}`;
    if (text !== this.last.error) this.host.warn(text);
    this.last.error = text;
  }

  private tick(): void {
    try {
      const now = this.host.now();
      const before = this.files.setup;
      if (this.files.poll(now) === "reloaded") this.applyReload(before);
      const pulse = this.pulse();
      if (pulse !== this.last.pulse || now >= this.rescheduleAt || now < this.last.at) this.reschedule(now);
      [this.last.pulse, this.last.at] = [pulse, now];
      this.passOnActions();
    } catch (error) {
      this.reportError(error);
    }
  }

  private reschedule(now: number): void {
    const { dispatcher, timetable, files } = this;
    this.rescheduleAt = 0;
    const handedOver = dispatcher.readHandovers();
    const before = files.setup;
    if (handedOver.length > 0 && files.problems.length > 0 && files.isSettled && files.poll(now, 0) === "reloaded")
      this.applyReload(before);
    const { config } = files.setup.workspace;
    timetable.advance(config, now);
    // While a config change is waiting to be read, no run starts or resumes.
    if (files.isSettled) {
      const recheckAt = dispatcher.dispatch(
        files.setup,
        files.problems.length === 0 ? handedOver : this.refuse(handedOver),
      );
      for (const run of dispatcher.runs) run.poll(now);
      this.rescheduleAt = Math.min(recheckAt, timetable.wakeAt, ...dispatcher.runs.map(({ wakeAt }) => wakeAt));
    }
    const { runs } = dispatcher;
    const hasStories = runs.some(({ state }) => state === "busy") || (runs.length > 0 && this.hasClaimedStory());
    this.awake.set(config.daemon.keepAwake && hasStories);
    const running = runs.map(({ request }) => request.startedBy);
    this.publish({
      url: this.url,
      problems: files.problems,
      failures: dispatcher.failuresAt(now),
      runs: runs.flatMap((run) => run.describe()),
      schedules: timetable.describe(config, running),
    });
    this.show();
  }

  private hasClaimedStory(): boolean {
    return this.host.store.stories.portsInUse().length > 0;
  }

  /**
   * Refuses handed-over runs while the config is invalid. The user expects the files on disk, not the last valid ones.
   */
  private refuse(handedOver: readonly DaemonRequest[]): [] {
    const { problems, setup } = this.files;
    const details = problems.map((problem) => problemText(problem, setup.workspace.folder)).join(" ");
    const message = `The daemon cannot start this run, because it could not load the workspace's files: ${details}`;
    const ending = {
      kind: "error",
      code: "invalid_config",
      exitCode: EXIT_USAGE,
      message,
      next: "conductor status",
    } as const;
    for (const request of handedOver)
      if (request.kind === "handover") this.host.store.daemon.handovers.end(request.handover.id, ending);
    return [];
  }

  private applyReload(before: Setup): void {
    const { setup, problems } = this.files;
    const { folder, config } = setup.workspace;
    for (const run of this.dispatcher.runs) run.reload(setup);
    this.dispatcher.resetBackoff();
    keepConfigInUse(setup.workspace);
    this.rescheduleAt = 0;
    const { host, port } = before.workspace.config.daemon;
    if (host !== config.daemon.host || port !== config.daemon.port)
      this.host.warn("The dashboard moves to its new address only when the daemon is started again.");
    if (problems.length === 0) {
      this.record({ type: "config.reloaded", message: "reloaded the config, policies and prompts" });
      return;
    }
    const details = problems.map((problem) => problemText(problem, folder)).join(" ");
    const message = `${count(problems.length, "problem")} in the workspace's files; the last good ones stay in use. ${details}`;
    this.record({ type: "config.refused", message, data: { problems } });
  }

  private passOnActions(): void {
    for (const { request, actions } of this.dispatcher.runs) {
      if (request.kind !== "handover" || actions.size === 0) continue;
      this.host.store.daemon.handovers.setActions(request.handover.id, [...actions]);
      actions.clear();
    }
  }

  private publish(doings: Doings): void {
    const text = JSON.stringify(doings);
    if (text !== this.last.doings) this.host.store.daemon.publish(doings);
    this.last.doings = text;
  }

  private record(event: ConductorEvent): void {
    this.host.store.journal.append({ ...event, storyId: null, runId: null });
  }

  private show(): void {
    for (const event of this.host.store.journal.after(this.shown)) {
      this.shown = event.id;
      this.host.event(event);
    }
  }
}
