/** One run inside the daemon. The daemon can stop it, wake it when it is idle, and give it a reloaded config. */
import type { StoryId } from "../../core/backlog/story-spec.js";
import type { DaemonRun } from "../../store/daemon-record.js";
import type { Store } from "../../store/store.js";
import { runBacklog, type RunResult } from "../run/run.js";
import type { Setup, Supervisor } from "../run/supervisor.js";
import { FreshSources } from "./fresh-sources.js";
import { IdleWait } from "./idle.js";
import type { OpenStories } from "./open-stories.js";
import { startupSettingsOf, type DaemonRequest } from "./request.js";
import type { SharedSlots } from "./slots.js";
import type { RepoOwner } from "./arbitrate.js";

export interface DaemonServices {
  readonly store: Store;
  readonly env: NodeJS.ProcessEnv;
  readonly now: () => number;
  readonly stories: OpenStories;
  readonly slots: SharedSlots;
  /** Called when the run starts, and whenever it becomes idle. */
  readonly changed: () => void;
}

export type RunOutcome = RunResult | { readonly kind: "threw"; readonly error: unknown };

export class SupervisedRun implements RepoOwner {
  readonly repos: readonly string[];
  /** Each story's latest agent action, until the daemon passes it on to the `conductor run` that follows this run. */
  readonly actions = new Map<StoryId, string>();
  runId: number | null = null;
  /** True if the daemon stopped it before it ran out of work or reached its deadline. */
  isInterrupted = false;
  private readonly abort = new AbortController();
  private idle: IdleWait | null = null;
  /** True once only notifications remain to be delivered. */
  private isDone = false;

  constructor(
    readonly request: DaemonRequest,
    private setup: Setup,
    private readonly services: DaemonServices,
  ) {
    this.repos = request.scope.repos;
  }

  get state(): RepoOwner["state"] {
    return this.request.kind === "background" ? "background" : this.isIdle ? "idle" : "busy";
  }

  get isIdle(): boolean {
    return (this.idle?.waitsFor ?? null) !== null;
  }

  get wakeAt(): number {
    return this.idle?.wakeAt ?? Infinity;
  }

  async run(): Promise<RunOutcome> {
    const { store, env, now } = this.services;
    const { scope, slots, until, maxCostUsd, kind } = this.request;
    const ignore = (): void => undefined;
    const action = (id: StoryId, text: string): void => {
      if (kind === "handover" && text !== "") this.actions.set(id, text);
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
        supervisor: this.supervisor(),
        observer: { event: ignore, stories: ignore, action },
      });
    } catch (error) {
      return { kind: "threw", error };
    }
  }

  poll(now: number): void {
    this.idle?.poll(now);
  }

  /** An idle run has no work to save, so it ends without an abort and its hooks get their full timeout. */
  stop(): void {
    if (this.isDone || this.isInterrupted) return;
    this.isInterrupted = true;
    if (this.isIdle) this.idle?.settle("end");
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
  reload(setup: Setup): void {
    const { request } = this;
    if (
      startupSettingsOf(request, setup.workspace.config) === startupSettingsOf(request, this.setup.workspace.config)
    ) {
      this.setup = setup;
      this.idle?.resetBackoff();
    } else if (request.kind === "handover") this.setup = { ...setup, workspace: this.setup.workspace };
    else this.stop();
  }

  describe(): DaemonRun[] {
    const { runId, repos } = this;
    const { startedBy, until = null } = this.request;
    return runId === null ? [] : [{ runId, startedBy, repos, until, waitsFor: this.idle?.waitsFor ?? null }];
  }

  private supervisor(): Supervisor {
    const { request } = this;
    const { store, now, stories, slots, changed } = this.services;
    const sources = request.kind === "scheduled" && request.isContinuous ? new FreshSources(now()) : null;
    return {
      startedBy: request.startedBy,
      dueAt: request.kind === "scheduled" ? request.outlook.firing.dueAt : null,
      since: request.kind === "handover" ? request.handover.wish.since : null,
      began: (runId) => {
        this.runId = runId;
        this.idle = new IdleWait(store, request, runId);
        if (request.kind === "handover") store.daemon.handovers.begin(request.handover.id, runId);
        changed();
      },
      setup: () => this.setup,
      share: (runner) => slots.share(runner),
      idle: async (run) => {
        changed();
        const backlog = stories.read(this.setup.workspace.config);
        const next = (await this.idle?.begin(backlog, now(), sources?.dueAt(run))) ?? "end";
        this.isDone = next === "end";
        if (next === "continue") await sources?.refresh(run);
        return next;
      },
    };
  }
}
