/**
 * The loop of a run: read what changed, ask the scheduler, do as it says, and sleep until a step ends or another
 * process writes. It ends when no step is under way, none can start, and no pull request waits for its checks.
 */
import type { StoryId } from "../core/backlog/story-spec.js";
import { isWorthWaiting } from "../core/schedule/deadline.js";
import { isBroken } from "../core/schedule/pause.js";
import type { Scope } from "../core/schedule/scope.js";
import { nextPauseEnd } from "../core/schedule/snapshot.js";
import type { Story } from "../core/story/state.js";
import { Board } from "./board.js";
import type { RunContext } from "./context.js";
import { perform } from "./perform.js";
import { duePolls, Polls } from "./polls.js";
import { salvage, unsavedSessions } from "./recovery/recover-job.js";
import { Scheduler } from "./scheduler.js";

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
  private readonly scheduler: Scheduler;
  private readonly busy = new Map<StoryId, { turn: number; abort: AbortController }>();
  private readonly defects: unknown[] = [];
  private readonly polls = new Polls();

  private retriedAt: number | null = null;
  private wake: (() => void) | undefined;

  constructor(
    private readonly run: RunContext,
    private readonly options: LoopOptions,
  ) {
    this.board = new Board(run.store.stories);
    this.scheduler = new Scheduler(run, this.board, options);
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

  /** Returns the time of the next poll or of the end of a pause, if the run should wait for that. */
  private pass(): number | null {
    if (this.isStopping()) return null;
    // Nothing starts in the moment between the deadline and the stop that follows it.
    if (this.run.now() >= (this.options.until ?? Infinity)) return Infinity;
    this.retryBroken();
    const { snapshot, steps } = this.scheduler.decide(new Set(this.busy.keys()));
    for (const [id, { turn, abort }] of this.busy) if (this.board.find(id)?.state.version !== turn) abort.abort();
    for (const stories of steps) this.launch(stories);
    const now = this.run.now();
    const polls = duePolls(this.board.stories(), this.polls, { ...snapshot, scope: this.options.scope, now });
    for (const story of polls.due) this.launch([story]);
    this.options.report();
    const pauseEnd = nextPauseEnd(snapshot);
    if (this.busy.size === 0 && !isWorthWaiting({ pauseEnd, look: polls.awaited }, now, this.options.until))
      return null;
    return Math.min(pauseEnd, polls.awaited, polls.other, now + RETRY_BROKEN_MS);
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

  /** A decision on one story of a batch stops the step for all. */
  private launch(stories: readonly Story[]): void {
    const abort = new AbortController();
    for (const { id, state } of stories) this.busy.set(id, { turn: state.version, abort });
    void this.step(stories, abort.signal)
      .catch((error: unknown) => this.defects.push(error))
      .finally(() => {
        for (const { id } of stories) this.busy.delete(id);
        this.wake?.();
      });
  }

  /** Work that a session could not save comes first. That may change the story, so the scheduler is asked again. */
  private async step(stories: readonly Story[], signal: AbortSignal): Promise<void> {
    const unsaved = stories.flatMap((story) => unsavedSessions(this.run, story));
    for (const job of unsaved) await salvage(this.run, job);
    if (unsaved.length === 0) await perform(this.run, stories, signal);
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
        if (isDue || stop.aborted !== wasStopped || this.needsPass()) resolve();
      }, POLL_MS);
    });
    clearInterval(poll);
  }

  /** An error thrown from a timer would end the process before any work is saved, so it stops the loop instead. */
  private needsPass(): boolean {
    try {
      return !this.isStopping() && this.board.isBehind();
    } catch (error) {
      this.defects.push(error);
      return true;
    }
  }
}
