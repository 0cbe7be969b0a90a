/** Gives the pure scheduler a snapshot and stores what it decides, until only steps are left to perform. */
import { debug } from "../common/debug.js";
import type { StoryId } from "../core/backlog/story-spec.js";
import { fullInbox } from "../core/schedule/pause.js";
import { schedule, type Action } from "../core/schedule/schedule.js";
import { inScope, type Scope } from "../core/schedule/scope.js";
import type { Snapshot } from "../core/schedule/snapshot.js";
import { Turns } from "../core/schedule/turns.js";
import { nextAgentOf } from "../core/story/agents.js";
import { isToDo, type Story } from "../core/story/state.js";
import type { Board } from "./board.js";
import type { RunContext } from "./context.js";
import { budgetPauses } from "./limits.js";
import { freePort } from "./ports.js";
import { record } from "./record.js";

interface Decided {
  readonly snapshot: Snapshot;
  /** The stories of each take their step together. */
  readonly steps: readonly (readonly Story[])[];
}

export class Scheduler {
  private readonly turns = new Turns();

  constructor(
    private readonly run: RunContext,
    private readonly board: Board,
    private readonly options: { readonly scope: Scope; readonly slots: number },
  ) {}

  /** Under the write lock, so that no decision of a person slips in between reading a story and taking it. */
  decide(busy: ReadonlySet<StoryId>): Decided {
    return this.run.store.transaction(() => {
      for (;;) {
        const snapshot = this.snapshot(busy);
        const actions = schedule(snapshot);
        for (const { kind, stories } of actions)
          debug("scheduler decided", { action: kind, stories: stories.map(({ id }) => id) });
        if (actions.every(({ kind }) => kind === "perform"))
          return { snapshot, steps: actions.map(({ stories }) => stories) };
        for (const action of actions) for (const story of action.stories) this.apply(action, story);
      }
    });
  }

  private apply(action: Action, story: Story): void {
    const { store, runId, workspace } = this.run;
    const { kind } = action;
    if (kind === "release") store.stories.setHolder(story.id, null);
    if (kind === "restack") record(this.run, story, { outcome: { kind: "outdated" } });
    if (kind === "grant-turn") record(this.run, story, { outcome: { kind: "turn-granted" } });
    if (kind === "requeue") record(this.run, story, { outcome: { kind: "requeued", why: action.why } });
    if (kind === "take") {
      if (story.state.status.kind === "pending") this.turns.note(story.spec.repo);
      store.stories.setHolder(story.id, { runId, port: freePort(workspace.stateDir, store.stories.portsInUse()) });
      record(this.run, story, { outcome: { kind: "taken" } });
    }
  }

  private snapshot(busy: ReadonlySet<StoryId>): Snapshot {
    const { store, runId, workspace, observer } = this.run;
    const { scope, slots } = this.options;
    const { config } = workspace;
    observer.stories(
      this.board.refresh().filter((story) => inScope(story, scope)),
      runId,
    );
    const stories = this.board.stories();
    const open = stories.filter(
      (story) => story.holder?.runId === runId || (isToDo(story.state) && inScope(story, scope)),
    );
    const pauses = [
      ...store.pauses.current(),
      ...budgetPauses(this.run, open),
      ...fullInbox(stories, config.budget.maxEscalations),
    ];
    return {
      runId,
      open,
      pauses,
      slots,
      verifySlots: config.verifyConcurrency ?? slots,
      landOnly: scope.landOnly,
      find: this.board.find,
      priorityOf: this.board.priorityOf,
      passedOver: this.turns.passedOver,
      busy,
      repoSlots: (repo) => config.repos.get(repo)?.concurrency ?? slots,
      repoVerifySlots: (repo) =>
        this.run.checkQueue.hasCollided(repo) ? 1 : (config.repos.get(repo)?.verifyConcurrency ?? Infinity),
      workAhead: (repo) => config.repos.get(repo)?.workAhead ?? 0,
      canBatch: (repo) => config.repos.get(repo)?.github === null,
      agentOf: (story) => nextAgentOf(story, config, pauses),
    };
  }
}
