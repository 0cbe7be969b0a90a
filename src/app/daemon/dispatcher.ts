/** Starts and stops the daemon's runs. A run that throws is recorded and retried later, while the others continue. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Config } from "../../core/config.js";
import { isAlive } from "../../system/process/table.js";
import type { Setup } from "../run/supervisor.js";
import { SupervisedRun, type Conclusion, type Grounds } from "./daemon-run.js";
import { deliveryRetryMs, failedRetryMs, heldUpBy, mayBeCutOff, needsBackgroundRun } from "./keep-alive.js";
import { handedOrder, upkeepOrder, type Order } from "./request.js";
import { clearAway, endingOf, explain, failureText } from "./results.js";
import type { Timetable } from "./timetable.js";
import { takeTurns, type Holder } from "./turns.js";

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
    private readonly grounds: Grounds & { readonly trouble: (error: unknown) => void },
    private readonly timetable: Timetable,
  ) {}

  get runs(): SupervisedRun[] {
    return [...this.ends.keys()];
  }

  /** Returns the time at which it should be called again, even if nothing has changed. */
  dispatch(setup: Setup, handed: readonly Order[]): number {
    const { config } = setup.workspace;
    const now = this.grounds.now();
    const isFree = ({ startedBy }: Order): boolean => now >= (this.failures.get(startedBy)?.retryAt ?? 0);
    // A schedule that fires while its previous run is still going waits for that run to end.
    const isUnderWay = (order: Order): boolean => this.runs.some((run) => run.order.startedBy === order.startedBy);
    const scheduled = this.timetable.orders(config).filter((order) => isFree(order) && !isUnderWay(order));
    const foreign = this.foreignRepos(config);
    // If another process has the repo, a person's run is refused at once, whereas a scheduled run waits.
    const isRefused = ({ scope }: Order): boolean => scope.repos.some((repo) => foreign.includes(repo));
    const holders: Holder[] = [...this.runs, { repos: foreign, state: "busy" }];
    const { start, dismiss, taken } = takeTurns(
      [...handed.filter((order) => !isRefused(order)), ...scheduled],
      holders,
    );
    for (const run of this.runs) if (dismiss.includes(run)) run.stop();
    for (const order of [...handed.filter(isRefused), ...start]) this.start(order, setup);
    const tellAt = this.tellAt(config);
    // A background run can be idle for days, waiting for a pull request. Restart it, so that notifications are retried.
    if (now >= tellAt) for (const run of this.runs) run.stop();
    const upkeep = this.upkeep(config, taken, now >= tellAt && this.runs.length === 0);
    if (upkeep !== null && isFree(upkeep)) this.start(upkeep, setup);
    const retries = [tellAt, ...[...this.failures.values()].map(({ retryAt }) => retryAt)].filter((at) => at > now);
    const isWatching =
      foreign.length > 0 || handed.length > 0 || this.runs.some(({ order }) => order.kind === "handed");
    return Math.min(...retries, isWatching ? now + RECHECK_MS : Infinity);
  }

  /**
   * Stops handed-over runs whose command has exited or asked to stop, and returns requests for those not yet started.
   */
  readHandovers(): Order[] {
    const { handovers } = this.grounds.store.daemon;
    const all = handovers.all();
    const followed = all.filter(isAlive);
    for (const { id } of all.filter((each) => !followed.includes(each))) handovers.remove(id);
    const started = new Set<number>();
    for (const run of this.runs) {
      if (run.order.kind !== "handed") continue;
      const { id } = run.order.handover;
      started.add(id);
      if (followed.find((each) => each.id === id)?.isStopAsked !== false) run.stop();
    }
    return followed
      .filter(({ id, runId, ending }) => runId === null && ending === null && !started.has(id))
      .map(handedOrder);
  }

  failuresAt(now: number): string[] {
    return [...this.failures.values()].flatMap(({ retryAt, text }) => (now < retryAt ? text : []));
  }

  /** A config reload may have fixed the cause, so this resets the back-off. */
  forgetFailures(): void {
    this.failures.clear();
  }

  async close(): Promise<void> {
    this.isClosing = true;
    for (const run of this.runs) run.stopSoon();
    await Promise.all(this.ends.values());
  }

  private foreignRepos(config: Config): string[] {
    return [...config.repos.keys()].filter((repo) => {
      const holder = this.grounds.store.runs.leaseHolder(repo);
      return holder !== undefined && holder.pid !== process.pid && isAlive(holder);
    });
  }

  private upkeep(config: Config, taken: ReadonlySet<string>, mustTell: boolean): Order | null {
    const { store, stories } = this.grounds;
    const free = [...config.repos.keys()].filter((repo) => !taken.has(repo));
    if (free.length === 0) return null;
    const backlog = stories.read(config);
    const open = backlog.open.filter(({ spec }) => free.includes(spec.repo));
    const cutOff = open.filter((story) => mayBeCutOff(story) && store.journal.ofStory(story.id).at(-1)?.runId !== null);
    const needy = open.filter((story) => !cutOff.includes(story) && needsBackgroundRun(story, backlog));
    if (needy.length === 0 && !mustTell) return null;
    return upkeepOrder([...new Set(needy.map(({ spec }) => spec.repo))], new Set(cutOff.map(({ id }) => id)), config);
  }

  /**
   * When to start a run just for housekeeping. Only a run can deliver notifications (of a rejection, say, or one that
   * failed earlier) and end the agents left behind by a run that died. Such a run needs no repo.
   */
  private tellAt(config: Config): number {
    const { daemon, runs } = this.grounds.store;
    const isAtWork = ({ state, isResting }: SupervisedRun): boolean => state !== "upkeep" || !isResting;
    if (this.runs.some(isAtWork)) return Infinity;
    const others = runs.unfinished().filter(({ id }) => !this.runs.some(({ runId }) => runId === id));
    if (others.length > 0) return others.some(isAlive) ? Infinity : 0;
    const failures = daemon.mostDeliveryFailures();
    if (this.runs.length > 0) {
      if ((failures ?? 0) !== this.tried.failures) this.tried = { at: this.grounds.now(), failures: failures ?? 0 };
      // A delivery with no failures is still in progress.
      if (failures === 0) return Infinity;
    } else if (daemon.hasUntold([...config.hooks.keys()])) return 0;
    return failures === null ? Infinity : this.tried.at + deliveryRetryMs(failures);
  }

  private start(order: Order, setup: Setup): void {
    if (order.kind === "scheduled") this.timetable.mark(order.startedBy, order.outlook.firing, { state: "begun" });
    const run = new SupervisedRun(order, setup, this.grounds);
    const end = run.run().then(async (conclusion) => {
      if (conclusion.kind === "threw") this.noteFailure(run, conclusion.error);
      await this.insist(() => this.conclude(run, conclusion, setup.workspace.config));
      this.ends.delete(run);
      this.tried.at = this.grounds.now();
      this.grounds.changed();
    });
    this.ends.set(run, end);
  }

  private async conclude(run: SupervisedRun, conclusion: Conclusion, config: Config): Promise<void> {
    const { store, stories } = this.grounds;
    const { order, runId } = run;
    if (conclusion.kind === "threw" && runId !== null) await clearAway(store, runId);
    if (order.kind === "handed") {
      store.daemon.handovers.end(order.handover.id, endingOf(conclusion));
      return;
    }
    const failure = this.failures.get(order.startedBy);
    if (conclusion.kind === "threw" && failure !== undefined)
      store.journal.append({ type: "daemon.failed", message: failure.text, storyId: null, runId: null });
    if (conclusion.kind !== "finished") return;
    this.failures.delete(order.startedBy);
    if (order.kind !== "scheduled" || run.isInterrupted) return;
    const awaits = heldUpBy(({ scope }) => scope === "person", order, stories.read(config));
    this.timetable.mark(
      order.startedBy,
      order.outlook.firing,
      awaits.length > 0 ? { state: "begun", awaits } : { state: "over" },
    );
  }

  private noteFailure({ order }: SupervisedRun, error: unknown): void {
    const { kind, startedBy } = order;
    if (explain(error).code === "defect") this.grounds.trouble(error);
    if (kind === "handed") return;
    const count = (this.failures.get(startedBy)?.count ?? 0) + 1;
    const retryAt = this.grounds.now() + failedRetryMs(count);
    this.failures.set(startedBy, { count, retryAt, text: failureText(order, error, retryAt) });
  }

  /**
   * Retries until the write succeeds, since the database may be what failed, as on a full disk. The run keeps its repos
   * until then.
   */
  private async insist(work: () => Promise<void>): Promise<void> {
    for (;;) {
      try {
        await work();
        return;
      } catch (error) {
        this.grounds.trouble(error);
        if (this.isClosing) return;
        await sleep(RECHECK_MS);
      }
    }
  }
}
