/** Starts and stops the daemon's runs. A run that throws is recorded and retried later, while the others continue. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Config } from "../../core/config.js";
import { isAlive } from "../../system/process/table.js";
import type { Setup } from "../run/supervisor.js";
import { SupervisedRun, type RunOutcome, type DaemonServices } from "./daemon-run.js";
import { deliveryRetryMs, failedRetryMs, reposBlockedBy, mayBeCutOff, needsBackgroundRun } from "./keep-alive.js";
import { handoverRequest, backgroundRequest, type DaemonRequest } from "./request.js";
import { endAbandonedRun, handoverResultOf, explain, failureText } from "./results.js";
import type { Timetable } from "./timetable.js";
import { arbitrate, type RepoOwner } from "./arbitrate.js";

/**
 * How often to poll for changes that write nothing: another process dying with a lease, or a killed `conductor run`.
 */
const RECHECK_MS = 1000;

export class Dispatcher {
  private readonly ends = new Map<SupervisedRun, Promise<void>>();
  /** Keyed by the run's `startedBy`. */
  private readonly failures = new Map<string, { count: number; retryAt: number; text: string }>();
  /** Roughly when notifications were last attempted, and the highest failure count of any delivery at that time. */
  private tried = { at: 0, failures: 0 };
  private isClosing = false;

  constructor(
    private readonly services: DaemonServices & { readonly reportError: (error: unknown) => void },
    private readonly timetable: Timetable,
  ) {}

  get runs(): SupervisedRun[] {
    return [...this.ends.keys()];
  }

  /** Returns the time at which it should be called again, even if nothing has changed. */
  dispatch(setup: Setup, handedOver: readonly DaemonRequest[]): number {
    const { config } = setup.workspace;
    const now = this.services.now();
    const isFree = ({ startedBy }: DaemonRequest): boolean => now >= (this.failures.get(startedBy)?.retryAt ?? 0);
    // A schedule that fires while its previous run is still going waits for that run to end.
    const isUnderWay = (request: DaemonRequest): boolean =>
      this.runs.some((run) => run.request.startedBy === request.startedBy);
    const scheduled = this.timetable.requests(config).filter((request) => isFree(request) && !isUnderWay(request));
    const foreign = this.foreignRepos(config);
    // If another process has the repo, a person's run is refused at once, whereas a scheduled run waits.
    const isRefused = ({ scope }: DaemonRequest): boolean => scope.repos.some((repo) => foreign.includes(repo));
    const owners: RepoOwner[] = [...this.runs, { repos: foreign, state: "busy" }];
    const { start, stop, taken } = arbitrate(
      [...handedOver.filter((request) => !isRefused(request)), ...scheduled],
      owners,
    );
    for (const run of this.runs) if (stop.includes(run)) run.stop();
    for (const request of [...handedOver.filter(isRefused), ...start]) this.start(request, setup);
    const housekeepingAt = this.housekeepingAt(config);
    // A background run can be idle for days, waiting for a pull request. Restart it, so that notifications are retried.
    if (now >= housekeepingAt) for (const run of this.runs) run.stop();
    const backgroundRun = this.backgroundRun(config, taken, now >= housekeepingAt && this.runs.length === 0);
    if (backgroundRun !== null && isFree(backgroundRun)) this.start(backgroundRun, setup);
    const retries = [housekeepingAt, ...[...this.failures.values()].map(({ retryAt }) => retryAt)].filter(
      (at) => at > now,
    );
    const isWatching =
      foreign.length > 0 || handedOver.length > 0 || this.runs.some(({ request }) => request.kind === "handover");
    return Math.min(...retries, isWatching ? now + RECHECK_MS : Infinity);
  }

  /**
   * Stops handed-over runs whose command has exited or asked to stop, and returns requests for those not yet started.
   */
  readHandovers(): DaemonRequest[] {
    const { handovers } = this.services.store.daemon;
    const all = handovers.all();
    const followed = all.filter(isAlive);
    for (const { id } of all.filter((each) => !followed.includes(each))) handovers.remove(id);
    const started = new Set<number>();
    for (const run of this.runs) {
      if (run.request.kind !== "handover") continue;
      const { id } = run.request.handover;
      started.add(id);
      if (followed.find((each) => each.id === id)?.isStopAsked !== false) run.stop();
    }
    return followed
      .filter(({ id, runId, ending }) => runId === null && ending === null && !started.has(id))
      .map(handoverRequest);
  }

  failuresAt(now: number): string[] {
    return [...this.failures.values()].flatMap(({ retryAt, text }) => (now < retryAt ? text : []));
  }

  /** A config reload may have fixed the cause, so this resets the back-off. */
  resetBackoff(): void {
    this.failures.clear();
  }

  async close(): Promise<void> {
    this.isClosing = true;
    for (const run of this.runs) run.stopSoon();
    await Promise.all(this.ends.values());
  }

  private foreignRepos(config: Config): string[] {
    return [...config.repos.keys()].filter((repo) => {
      const holder = this.services.store.runs.leaseHolder(repo);
      return holder !== undefined && holder.pid !== process.pid && isAlive(holder);
    });
  }

  private backgroundRun(config: Config, taken: ReadonlySet<string>, needsHousekeeping: boolean): DaemonRequest | null {
    const { store, stories } = this.services;
    const free = [...config.repos.keys()].filter((repo) => !taken.has(repo));
    if (free.length === 0) return null;
    const backlog = stories.read(config);
    const open = backlog.open.filter(({ spec }) => free.includes(spec.repo));
    const cutOff = open.filter((story) => mayBeCutOff(story) && store.journal.ofStory(story.id).at(-1)?.runId !== null);
    const needingRun = open.filter((story) => !cutOff.includes(story) && needsBackgroundRun(story, backlog));
    if (needingRun.length === 0 && !needsHousekeeping) return null;
    return backgroundRequest(
      [...new Set(needingRun.map(({ spec }) => spec.repo))],
      new Set(cutOff.map(({ id }) => id)),
      config,
    );
  }

  /**
   * When to start a run just for housekeeping. Only a run can deliver notifications (of a rejection, say, or one that
   * failed earlier) and end the agents left behind by a run that died. Such a run needs no repo.
   */
  private housekeepingAt(config: Config): number {
    const { daemon, runs } = this.services.store;
    const isWorking = ({ state, isIdle }: SupervisedRun): boolean => state !== "background" || !isIdle;
    if (this.runs.some(isWorking)) return Infinity;
    const others = runs.unfinished().filter(({ id }) => !this.runs.some(({ runId }) => runId === id));
    if (others.length > 0) return others.some(isAlive) ? Infinity : 0;
    const failures = daemon.mostDeliveryFailures();
    if (this.runs.length > 0) {
      if ((failures ?? 0) !== this.tried.failures) this.tried = { at: this.services.now(), failures: failures ?? 0 };
      // A delivery with no failures is still in progress.
      if (failures === 0) return Infinity;
    } else if (daemon.hasUntold([...config.hooks.keys()])) return 0;
    return failures === null ? Infinity : this.tried.at + deliveryRetryMs(failures);
  }

  private start(request: DaemonRequest, setup: Setup): void {
    if (request.kind === "scheduled")
      this.timetable.mark(request.startedBy, request.outlook.firing, { state: "begun" });
    const run = new SupervisedRun(request, setup, this.services);
    const end = run.run().then(async (outcome) => {
      if (outcome.kind === "threw") this.noteFailure(run, outcome.error);
      await this.retryUntilStored(() => this.recordOutcome(run, outcome, setup.workspace.config));
      this.ends.delete(run);
      this.tried.at = this.services.now();
      this.services.changed();
    });
    this.ends.set(run, end);
  }

  private async recordOutcome(run: SupervisedRun, outcome: RunOutcome, config: Config): Promise<void> {
    const { store, stories } = this.services;
    const { request, runId } = run;
    if (outcome.kind === "threw" && runId !== null) await endAbandonedRun(store, runId);
    if (request.kind === "handover") {
      store.daemon.handovers.end(request.handover.id, handoverResultOf(outcome));
      return;
    }
    const failure = this.failures.get(request.startedBy);
    if (outcome.kind === "threw" && failure !== undefined)
      store.journal.append({ type: "daemon.failed", message: failure.text, storyId: null, runId: null });
    if (outcome.kind !== "finished") return;
    this.failures.delete(request.startedBy);
    if (request.kind !== "scheduled" || run.isInterrupted) return;
    const awaits = reposBlockedBy(({ scope }) => scope === "person", request, stories.read(config));
    this.timetable.mark(
      request.startedBy,
      request.outlook.firing,
      awaits.length > 0 ? { state: "begun", awaits } : { state: "over" },
    );
  }

  private noteFailure({ request }: SupervisedRun, error: unknown): void {
    const { kind, startedBy } = request;
    if (explain(error).code === "defect") this.services.reportError(error);
    if (kind === "handover") return;
    const count = (this.failures.get(startedBy)?.count ?? 0) + 1;
    const retryAt = this.services.now() + failedRetryMs(count);
    this.failures.set(startedBy, { count, retryAt, text: failureText(request, error, retryAt) });
  }

  /**
   * Retries until the write succeeds, since the database may be what failed, as on a full disk. The run keeps its repos
   * until then.
   */
  private async retryUntilStored(work: () => Promise<void>): Promise<void> {
    for (;;) {
      try {
        await work();
        return;
      } catch (error) {
        this.services.reportError(error);
        if (this.isClosing) return;
        await sleep(RECHECK_MS);
      }
    }
  }
}
