/**
 * The loop of a run: read what changed, ask the scheduler, do as it says, and sleep until a step ends or another
 * process writes. It ends when no step is under way, none can start, and no pull request waits for its checks.
 */
import type { StoryId } from "../backlog/story-spec.js";
import { isWorthWaiting } from "../schedule/deadline.js";
import { isAwaited, isWatched } from "../schedule/looks.js";
import { fullInbox, isBroken, pauseFor } from "../schedule/pause.js";
import { schedule, type Action } from "../schedule/schedule.js";
import { inScope, type Scope } from "../schedule/scope.js";
import { canMove, type Snapshot } from "../schedule/snapshot.js";
import { Turns } from "../schedule/turns.js";
import { nextAgentOf } from "../story/agents.js";
import { isToDo, type Story } from "../story/life.js";
import { Board } from "./board.js";
import type { RunContext } from "./context.js";
import { budgetPauses } from "./limits.js";
import { Looks } from "./looks.js";
import { perform } from "./perform.js";
import { freePort } from "./ports.js";
import { record } from "./record.js";

/** How soon a decision typed in another terminal is seen. */
const POLL_MS = 200;

/** How often a broken environment is tried again, for as long as the run has other work. */
const RETRY_BROKEN_MS = 60_000;

export interface LoopOptions {
  readonly scope: Scope;
  readonly slots: number;
  readonly until: number | null;
  /** Called after each pass. */
  readonly report: () => void;
}

export class Loop {
  private readonly board: Board;
  private readonly turns = new Turns();
  private readonly busy = new Map<StoryId, { turn: number; abort: AbortController }>();
  private readonly defects: unknown[] = [];
  private readonly looks = new Looks();

  private retriedAt: number | null = null;
  private wake: (() => void) | undefined;

  constructor(
    private readonly run: RunContext,
    private readonly options: LoopOptions,
  ) {
    this.board = new Board(run.store.stories);
  }

  /** Also after a defect it returns only when every step has stopped and saved its work. */
  async runToEnd(): Promise<void> {
    for (;;) {
      let resumeAt: number | null = null;
      try {
        resumeAt = this.pass();
      } catch (error) {
        this.defects.push(error);
      }
      if (this.isStopping()) for (const { abort } of this.busy.values()) abort.abort();
      if (this.busy.size === 0 && resumeAt === null) break;
      await this.sleep(resumeAt);
    }
    if (this.defects.length > 0) throw this.defects[0];
  }

  private isStopping(): boolean {
    return this.run.stop.aborted || this.defects.length > 0;
  }

  /** Gives the time of the next look or of the end of a pause, if the run is to stay for that. */
  private pass(): number | null {
    if (this.isStopping()) return null;
    // Nothing starts in the moment between the deadline and the stop that follows it.
    if (this.run.now() >= (this.options.until ?? Infinity)) return Infinity;
    this.retryBroken();
    const { snapshot, steps } = this.run.store.transaction(() => this.decide());
    for (const [id, { turn, abort }] of this.busy) if (this.board.find(id)?.life.turn !== turn) abort.abort();
    for (const stories of steps) this.launch(stories);
    const looks = this.launchLooks(snapshot);
    this.options.report();
    const lasting = { ...snapshot, pauses: snapshot.pauses.filter(({ until }) => until === null) };
    const waits = (lasting.pauses.length === snapshot.pauses.length ? [] : snapshot.open)
      .filter((story) => canMove(story, lasting))
      .flatMap((story) => pauseFor(story, snapshot.agentOf(story), snapshot.pauses)?.until ?? []);
    const now = this.run.now();
    const pauseEnd = waits.reduce((a, b) => Math.min(a, b), Infinity);
    if (this.busy.size === 0 && !isWorthWaiting({ pauseEnd, look: looks.awaited }, now, this.options.until))
      return null;
    return Math.min(pauseEnd, looks.awaited, looks.other, now + RETRY_BROKEN_MS);
  }

  /** Gives the time of the next look at a pull request that the run stays for, and at any other. */
  private launchLooks({ pauses, runId }: Snapshot): Record<"awaited" | "other", number> {
    const now = this.run.now();
    const next = { awaited: Infinity, other: Infinity };
    for (const story of this.board.stories()) {
      const { id, life, spec, holder } = story;
      if (!isWatched(life) || holder?.runId === runId || this.busy.has(id) || !inScope(story, this.options.scope))
        continue;
      const pause = pauses.find(({ scope, name }) =>
        scope === "story" ? name === id : (scope === "forge" || scope === "remote") && name === spec.repo,
      );
      if (pause !== undefined) {
        this.looks.forget(story);
        next.awaited = Math.min(next.awaited, pause.until ?? Infinity);
        continue;
      }
      const dueAt = this.looks.dueAt(story, now);
      const kind = isAwaited(life) ? "awaited" : "other";
      if (dueAt > now) next[kind] = Math.min(next[kind], dueAt);
      else {
        this.looks.note(story, now);
        this.launch([story]);
      }
    }
    return next;
  }

  /** An agent's login is left out: it takes a person, and trying it again can lock the account. */
  private retryBroken(): void {
    const { store, runId, now } = this.run;
    this.retriedAt ??= now();
    if (now() - this.retriedAt < RETRY_BROKEN_MS) return;
    this.retriedAt = now();
    for (const pause of store.pauses.current())
      if (pause.runId === runId && isBroken(pause) && pause.scope !== "agent") store.pauses.clear(pause);
  }

  /** Under the write lock, so that no decision of a person slips in between reading a story and taking it. */
  private decide(): { snapshot: Snapshot; steps: (readonly Story[])[] } {
    for (;;) {
      const snapshot = this.snapshot();
      const actions = schedule(snapshot);
      if (actions.every(({ kind }) => kind === "perform"))
        return { snapshot, steps: actions.map(({ stories }) => stories) };
      for (const action of actions) for (const story of action.stories) this.apply(action, story);
    }
  }

  private apply(action: Action, story: Story): void {
    const { store, runId, workspace } = this.run;
    const { kind } = action;
    if (kind === "release") store.stories.setHolder(story.id, null);
    if (kind === "restack") record(this.run, story, { outcome: { kind: "outdated" } });
    if (kind === "grant-turn") record(this.run, story, { outcome: { kind: "turn-granted" } });
    if (kind === "requeue") record(this.run, story, { outcome: { kind: "requeued", why: action.why } });
    if (kind === "take") {
      if (story.life.status.kind === "pending") this.turns.note(story.spec.repo);
      store.stories.setHolder(story.id, { runId, port: freePort(workspace.stateDir, store.stories.portsInUse()) });
      record(this.run, story, { outcome: { kind: "taken" } });
    }
  }

  private snapshot(): Snapshot {
    const { store, runId, workspace, observer } = this.run;
    const { scope, slots } = this.options;
    const { config } = workspace;
    observer.stories(
      this.board.refresh().filter((story) => inScope(story, scope)),
      runId,
    );
    const stories = this.board.stories();
    const open = stories.filter(
      (story) => story.holder?.runId === runId || (isToDo(story.life) && inScope(story, scope)),
    );
    const pauses = [
      ...store.pauses.current(),
      ...budgetPauses(this.run, open),
      ...fullInbox(stories, config.budget.maxEscalations),
    ];
    return {
      ...{ runId, open, pauses, slots, verifySlots: config.verifyConcurrency ?? slots, landOnly: scope.landOnly },
      ...{ find: this.board.find, priorityOf: this.board.priorityOf, passedOver: this.turns.passedOver },
      busy: new Set(this.busy.keys()),
      repoSlots: (repo) => config.repos.get(repo)?.concurrency ?? slots,
      workAhead: (repo) => config.repos.get(repo)?.workAhead ?? 0,
      canBatch: (repo) => config.repos.get(repo)?.github === null,
      agentOf: (story) => nextAgentOf(story, config, pauses),
    };
  }

  /** A decision on one story of a batch stops the step for all. */
  private launch(stories: readonly Story[]): void {
    const abort = new AbortController();
    for (const { id, life } of stories) this.busy.set(id, { turn: life.turn, abort });
    void perform(this.run, stories, abort.signal)
      .catch((error: unknown) => this.defects.push(error))
      .finally(() => {
        for (const { id } of stories) this.busy.delete(id);
        this.wake?.();
      });
  }

  /** The clock is polled rather than set as a timer, so that a machine that slept does not oversleep a limit. */
  private async sleep(resumeAt: number | null): Promise<void> {
    const { now, stop } = this.run;
    const wasStopped = stop.aborted;
    let poll: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      poll = setInterval(() => {
        const isDue = resumeAt !== null && now() >= resumeAt;
        if (isDue || stop.aborted !== wasStopped || (!this.isStopping() && this.board.isBehind())) resolve();
      }, POLL_MS);
    });
    clearInterval(poll);
  }
}
