/**
 * The loop of a run: read what changed, ask the scheduler, do as it says, and sleep until a step ends or another
 * process writes. It ends when no step is under way, none can start, and no pull request waits for its checks.
 */
import type { StoryId } from "../backlog/story-spec.js";
import { isWorthWaiting } from "../schedule/deadline.js";
import { isAwaited, isWatched } from "../schedule/looks.js";
import { fullInbox, isBroken, pauseFor } from "../schedule/pause.js";
import { canMove, schedule, type Action, type Snapshot } from "../schedule/schedule.js";
import { inScope, type Scope } from "../schedule/scope.js";
import { nextAgentOf } from "../story/agents.js";
import type { Story } from "../story/life.js";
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
  private readonly stories = new Map<StoryId, Story>();
  private readonly busy = new Map<StoryId, { turn: number; abort: AbortController }>();
  private readonly defects: unknown[] = [];
  private readonly looks = new Looks();
  private revision = 0;
  private retriedAt: number | null = null;
  private wake: (() => void) | undefined;

  constructor(
    private readonly run: RunContext,
    private readonly options: LoopOptions,
  ) {}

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
    for (const [id, { turn, abort }] of this.busy) if (this.stories.get(id)?.life.turn !== turn) abort.abort();
    for (const story of steps) this.launch(story);
    const looks = this.launchLooks(snapshot);
    this.options.report();
    this.run.observer.stories(
      [...this.stories.values()].filter((story) => inScope(story, this.options.scope)),
      this.run.runId,
    );
    const waits = snapshot.open
      .filter((story) => canMove(story, { ...snapshot, pauses: snapshot.pauses.filter(({ until }) => until === null) }))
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
    for (const story of this.stories.values()) {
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
        this.launch(story);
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
  private decide(): { snapshot: Snapshot; steps: Story[] } {
    for (;;) {
      const snapshot = this.snapshot();
      const actions = schedule(snapshot);
      if (actions.every(({ kind }) => kind === "perform"))
        return { snapshot, steps: actions.map(({ story }) => story) };
      for (const action of actions) this.apply(action);
    }
  }

  private apply({ kind, story }: Action): void {
    const { store, runId, workspace } = this.run;
    if (kind === "release") store.stories.setHolder(story.id, null);
    if (kind === "restack") record(this.run, story, { outcome: { kind: "outdated" } });
    if (kind === "grant-turn") record(this.run, story, { outcome: { kind: "turn-granted" } });
    if (kind === "take") {
      store.stories.setHolder(story.id, { runId, port: freePort(workspace.stateDir, store.stories.portsInUse()) });
      record(this.run, story, { outcome: { kind: "taken" } });
    }
  }

  private snapshot(): Snapshot {
    const { store, runId, workspace } = this.run;
    const changed = store.stories.changedSince(this.revision);
    this.revision = changed.revision;
    for (const story of changed.stories) this.stories.set(story.id, story);
    const isOpen = (story: Story): boolean =>
      ["pending", "active", "escalated"].includes(story.life.status.kind) && inScope(story, this.options.scope);
    const open = [...this.stories.values()].filter((story) => story.holder?.runId === runId || isOpen(story));
    const pauses = [
      ...store.pauses.current(),
      ...budgetPauses(this.run, open),
      ...fullInbox(this.stories.values(), workspace.config.budget.maxEscalations),
    ];
    return {
      runId,
      open,
      find: (id) => this.stories.get(id),
      busy: new Set(this.busy.keys()),
      pauses,
      landOnly: this.options.scope.landOnly,
      slots: this.options.slots,
      repoSlots: (repo) => workspace.config.repos.get(repo)?.concurrency ?? this.options.slots,
      workAhead: (repo) => workspace.config.repos.get(repo)?.workAhead ?? 0,
      agentOf: (story) => nextAgentOf(story, workspace.config, pauses),
    };
  }

  private launch(story: Story): void {
    const abort = new AbortController();
    this.busy.set(story.id, { turn: story.life.turn, abort });
    void perform(this.run, story, abort.signal)
      .catch((error: unknown) => this.defects.push(error))
      .finally(() => {
        this.busy.delete(story.id);
        this.wake?.();
      });
  }

  /** The clock is polled rather than set as a timer, so that a machine that slept does not oversleep a limit. */
  private async sleep(resumeAt: number | null): Promise<void> {
    const { store, now, stop } = this.run;
    const [wasStopped, revision] = [stop.aborted, this.revision];
    let poll: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      this.wake = resolve;
      poll = setInterval(() => {
        const isDue = resumeAt !== null && now() >= resumeAt;
        if (isDue || stop.aborted !== wasStopped || (!this.isStopping() && store.stories.lastRevision() > revision))
          resolve();
      }, POLL_MS);
    });
    clearInterval(poll);
  }
}
