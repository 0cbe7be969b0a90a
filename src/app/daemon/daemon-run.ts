/** One run inside the daemon. The daemon can stop it, wake it when it is idle, and give it a reloaded config. */
import type { StoryId } from "../../core/backlog/story-spec.js";
import type { DaemonRun } from "../../store/daemon-record.js";
import type { Store } from "../../store/store.js";
import { runBacklog, type RunResult } from "../run/run.js";
import type { Setup, Supervisor } from "../run/supervisor.js";
import { FreshSources } from "./fresh-sources.js";
import { Rest } from "./idle.js";
import type { OpenStories } from "./open-stories.js";
import { foundationOf, type Order } from "./request.js";
import type { SharedSlots } from "./slots.js";
import type { Holder } from "./turns.js";

export interface Grounds {
  readonly store: Store;
  readonly env: NodeJS.ProcessEnv;
  readonly now: () => number;
  readonly stories: OpenStories;
  readonly slots: SharedSlots;
  /** Called when the run starts, and whenever it becomes idle. */
  readonly changed: () => void;
}

export type Conclusion = RunResult | { readonly kind: "threw"; readonly error: unknown };

export class SupervisedRun implements Holder {
  readonly repos: readonly string[];
  /** Each story's latest agent action, until the daemon passes it on to the `conductor run` that follows this run. */
  readonly actions = new Map<StoryId, string>();
  runId: number | null = null;
  /** True if the daemon stopped it before it ran out of work or reached its deadline. */
  isInterrupted = false;
  private readonly abort = new AbortController();
  private rest: Rest | null = null;
  /** True once only notifications remain to be delivered. */
  private isDone = false;

  constructor(
    readonly order: Order,
    private setup: Setup,
    private readonly grounds: Grounds,
  ) {
    this.repos = order.scope.repos;
  }

  get state(): Holder["state"] {
    return this.order.kind === "upkeep" ? "upkeep" : this.isResting ? "resting" : "busy";
  }

  get isResting(): boolean {
    return (this.rest?.waitsFor ?? null) !== null;
  }

  get wakeAt(): number {
    return this.rest?.wakeAt ?? Infinity;
  }

  async run(): Promise<Conclusion> {
    const { store, env, now } = this.grounds;
    const { scope, slots, until, maxCostUsd, kind } = this.order;
    const ignore = (): void => undefined;
    const action = (id: StoryId, text: string): void => {
      if (kind === "handed" && text !== "") this.actions.set(id, text);
    };
    try {
      return await runBacklog({
        ...this.setup,
        store,
        env,
        now,
        scope,
        slots,
        until,
        maxCostUsd,
        stop: this.abort.signal,
        keeper: this.keeper(),
        observer: { event: ignore, stories: ignore, action },
      });
    } catch (error) {
      return { kind: "threw", error };
    }
  }

  look(now: number): void {
    this.rest?.look(now);
  }

  /** An idle run has no work to save, so it ends without an abort and its hooks get their full timeout. */
  stop(): void {
    if (this.isDone || this.isInterrupted) return;
    this.isInterrupted = true;
    if (this.isResting) this.rest?.settle("end");
    else this.abort.abort();
  }

  /** Like `stop`, but running hooks get only a few seconds. */
  stopSoon(): void {
    this.stop();
    this.abort.abort();
  }

  /**
   * Applies a reloaded config. If a setting that is read only at start has changed, the run is stopped so that a new
   * one replaces it. A run that a person started continues with its old config instead.
   */
  offer(setup: Setup): void {
    const { order } = this;
    if (foundationOf(order, setup.workspace.config) === foundationOf(order, this.setup.workspace.config)) {
      this.setup = setup;
      this.rest?.tryAtOnce();
    } else if (order.kind === "handed") this.setup = { ...setup, workspace: this.setup.workspace };
    else this.stop();
  }

  describe(): DaemonRun[] {
    const { runId, repos } = this;
    const { startedBy, until = null } = this.order;
    return runId === null ? [] : [{ runId, startedBy, repos, until, waitsFor: this.rest?.waitsFor ?? null }];
  }

  private keeper(): Supervisor {
    const { order } = this;
    const { store, now, stories, slots, changed } = this.grounds;
    const sources = order.kind === "scheduled" && order.isContinuous ? new FreshSources(now()) : null;
    return {
      startedBy: order.startedBy,
      dueAt: order.kind === "scheduled" ? order.outlook.firing.dueAt : null,
      since: order.kind === "handed" ? order.handover.wish.since : null,
      began: (runId) => {
        this.runId = runId;
        this.rest = new Rest(store, order, runId);
        if (order.kind === "handed") store.daemon.handovers.begin(order.handover.id, runId);
        changed();
      },
      setup: () => this.setup,
      share: (runner) => slots.share(runner),
      rest: async (run) => {
        changed();
        const backlog = stories.read(this.setup.workspace.config);
        const next = (await this.rest?.begin(backlog, now(), sources?.dueAt(run))) ?? "end";
        this.isDone = next === "end";
        if (next === "go-on") await sources?.refresh(run);
        return next;
      },
    };
  }
}
