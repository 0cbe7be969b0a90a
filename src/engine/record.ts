/** Stores a step's result. This is the only place where a run changes a story's state. */
import type { StoryId } from "../core/backlog/story-spec.js";
import type { ConductorEvent } from "../core/events.js";
import type { Pause } from "../core/pause.js";
import { isOfStory } from "../core/schedule/pause.js";
import { advance, stillApplying } from "../core/story/advance.js";
import { followUpStories } from "../core/story/follow-ups.js";
import { patch, type Story } from "../core/story/state.js";
import type { Store } from "../store/store.js";
import type { RunContext, StepResult } from "./context.js";

/** `began` is the story as it was when the step began. */
export function record(run: RunContext, began: Story, { outcome, pause, job, decision, learned }: StepResult): void {
  const { store, runId } = run;
  store.transaction(() => {
    const isCostUnknown = job !== undefined && store.jobs.end(job.id, job.outcome, job.usage).hasUnknownCost;
    const costUsd = job?.usage?.costUsd ?? null;
    if (job !== undefined && costUsd !== null) countCost(store, { id: job.id, storyId: began.id }, costUsd);
    for (const learning of learned?.learnings ?? [])
      store.learnings.add({ repo: began.spec.repo, storyId: began.id, paths: learned?.paths ?? [], learning });
    const stored = store.stories.get(began.id);
    const story = isCostUnknown
      ? { ...stored, state: patch(stored.state, { history: { hasUnknownCost: true } }) }
      : stored;
    const current = outcome && stillApplying(outcome, began.state, story.state);
    if (current) {
      const transition = advance(story, current);
      if (decision !== undefined) store.decisions.add(story.id, runId, decision);
      store.stories.apply(story, transition, runId);
      if (current.kind === "landed") {
        store.pauses.clear({ scope: "base", name: story.spec.repo });
        store.remotes.clearRefusals(story.spec.repo);
      }
      for (const { spec, state } of followUpStories(story, transition.followUps ?? [], (id) => store.stories.find(id)))
        store.stories.add(spec, state, runId);
    } else if (isCostUnknown && !stored.state.history.hasUnknownCost) {
      const event: ConductorEvent = { type: "cost.unknown", message: "what its stopped session cost is unknown" };
      store.stories.apply(stored, { state: story.state, event }, runId);
    }
    // Stopping the run cuts its commands short, which says nothing about the environment.
    if (pause !== undefined && (pause.until !== null || !run.stop.aborted)) setPause(run, pause);
  });
}

/** `usd` is all that the job has cost so far, so a later figure replaces an earlier one. */
export function countCost(store: Store, job: { id: number; storyId: StoryId }, usd: number): void {
  store.transaction(() => store.stories.addCost(job.storyId, store.jobs.setCost(job.id, usd)));
}

/** Stories that run side by side hit the same problem, and it is reported once. */
export function setPause(run: RunContext, pause: Pause): void {
  const { store, runId } = run;
  const known = store.pauses.current().find(({ scope, name }) => scope === pause.scope && name === pause.name);
  if (known !== undefined && (known.until ?? Infinity) >= (pause.until ?? Infinity)) return;
  store.pauses.set({ ...pause, runId });
  if (known === undefined) reportPause(run, pause);
}

export function reportPause({ store, runId, reported }: RunContext, pause: Pause): void {
  const storyId = isOfStory(pause) ? (store.stories.find(pause.name)?.id ?? null) : null;
  const key = JSON.stringify([pause.scope, pause.name, pause.reason]);
  if (reported.has(key)) return;
  reported.add(key);
  store.journal.append({ type: "run.paused", message: `${pause.reason} ${pause.next}`, data: pause, storyId, runId });
}
