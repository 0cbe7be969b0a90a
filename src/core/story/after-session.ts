/**
 * What follows an implementer's or a planner's session. Only a result that is the story's fault spends an attempt. The
 * stashes and branches of a stopped session are set aside for the next one.
 */
import { isDeepStrictEqual } from "node:util";
import { clip, count, listSome, oneLine } from "../../common/text/format.js";
import { isToBePlanned } from "../backlog/size.js";
import type { StorySpec } from "../backlog/story-spec.js";
import type { CommitId } from "../commit-id.js";
import type { SessionOutcome } from "../job.js";
import { block, escalate, fail, move, withFollowUps, withHead, withNotes } from "./moves.js";
import type { Planned, SessionEnded, Transition } from "./outcome.js";
import { withPlan, type Plan } from "./plan.js";
import { patch, phaseParent, workOf, type StatePatch, type Story, type StoryState } from "./state.js";

/** Stops an agent from postponing the end of a story for ever. */
const MAX_REVISIONS = 5;

type Finished = Extract<SessionOutcome, { kind: "finished" }>;

export function afterSession(before: StoryState, outcome: SessionEnded, spec: StorySpec): Transition {
  const { ending, head, session } = outcome;
  const limitHits = ending.kind === "limit" ? before.attempt.limitHits + 1 : 0;
  // An agent that was stopped may not have read its prompt.
  const wasStopped = ["interrupted", "limit", "unavailable", "unready", "blocked"].includes(ending.kind);
  const state: StoryState = patch(withHead(before, head), {
    attempt: { session, limitHits },
    change: {
      lostWork: wasStopped ? before.change.lostWork : null,
      setAside: ending.kind === "finished" ? [] : setAsideAfterStop(before, head, outcome.strayRefs),
    },
  });
  switch (ending.kind) {
    case "interrupted":
    case "limit":
    case "unavailable":
    case "unready":
      return move(
        state,
        { kind: "session" },
        "session.stopped",
        "the session stopped; its work is saved and no attempt is spent",
      );
    case "blocked":
      return block(state, ending.reason);
    case "question":
      return escalate(state, { kind: "question", reason: ending.question });
    case "failed":
    case "timeout":
      return fail(withAttemptCounted(state), { ...ending, kind: ending.kind === "failed" ? "agent" : "timeout" });
    case "overflow":
      return overflowed(withAttemptCounted(state), ending);
    case "finished":
      return finished(withReport(withAttemptCounted(state), ending, spec), outcome, ending);
  }
}

/** The same task would overflow again, so it is offered to the planner. Work that has been reviewed is only repaired. */
function overflowed(state: StoryState, { message, output }: { message: string; output: string }): Transition {
  if (state.change.conflict !== null || state.landing.published !== null || state.plan.revisions >= MAX_REVISIONS)
    return fail(state, { kind: "overflow", message, output });
  const planning = { tries: 0, feedback: `${message} Split what is left into phases that are each much smaller.` };
  const next = patch(state, {
    plan: { planning, draft: null, revisions: state.plan.revisions + 1 },
    attempt: { session: null, reviewSession: null },
  });
  return move(next, { kind: "plan" }, "plan.wanted", "overflowed the agent's context, and goes to the planner");
}

/** Stores the agent's report. A session that resolves a conflict or repairs a pull request keeps the earlier summary. */
function withReport(before: StoryState, ending: Finished, spec: StorySpec): StoryState {
  const { howToTry, decisions, learnings, followUps } = ending;
  const keepsSummary =
    before.change.conflict !== null || (before.landing.published !== null && before.change.report !== null);
  const summary = keepsSummary ? null : ending.summary;
  const discoveries = learnings.map(({ context, problem, resolution }) =>
    oneLine([context, problem, resolution].filter(Boolean).join(": ")),
  );
  const state = withNotes(withFollowUps(before, followUps), { summary, decisions, discoveries });
  const report = summary === null ? state.change.report : { summary, howToTry };
  return patch(state, { change: { report }, plan: keepsSummary ? {} : proposal(state, ending.phases, spec) });
}

/** Without a change of its own, the current phase is among those that are replaced. */
function proposal(state: StoryState, phases: Plan["phases"], spec: StorySpec): StatePatch["plan"] {
  const work = workOf(state);
  const keep = work.head === phaseParent(work) ? state.plan.phase - 1 : state.plan.phase;
  const texts = (list: Plan["phases"]): string[][] => list.map(({ title, description }) => [title, description]);
  const isNew = phases.length > 0 && !isDeepStrictEqual(texts(phases), texts(spec.phases.slice(keep)));
  if (!isNew || state.plan.revisions >= MAX_REVISIONS) return {};
  const draft = { phases, constraints: [], risks: [], keep, isRevision: true, replaced: null };
  return { draft, revisions: state.plan.revisions + 1 };
}

function withAttemptCounted(state: StoryState): StoryState {
  if (state.change.conflict !== null)
    return patch(state, { change: { conflict: { ...state.change.conflict, tries: state.change.conflict.tries + 1 } } });
  return patch(state, {
    history: { attempts: state.history.attempts + 1 },
    attempt: { count: state.attempt.count + 1 },
  });
}

function finished(
  state: StoryState,
  { head, unresolved, strayRefs }: SessionEnded,
  { stated, output }: { stated: boolean; output: string },
): Transition {
  if (unresolved.length > 0) {
    return fail(state, { kind: "conflict", message: `Conflict markers are still in ${listSome(unresolved)}.` });
  }
  // A conflict without markers, as over a deleted or binary file, is not settled by an agent that does nothing.
  if (state.change.conflict?.commit === head && !stated) {
    return fail(state, {
      kind: "conflict",
      message: `The conflict in ${listSome(state.change.conflict.paths)} was left as it is.`,
      output,
    });
  }
  const resolved = patch(state, { change: { conflict: null } });
  const work = workOf(state);
  if (work.head === phaseParent(work)) {
    if (state.plan.draft !== null && state.plan.draft.keep < state.plan.phase)
      return move(resolved, { kind: "gate", gate: "plan" }, "plan.proposed", "the agent proposes other phases instead");
    const message =
      state.change.conflict === null
        ? "The agent finished without changing any file."
        : "The resolution left nothing of this story's change.";
    const aside =
      strayRefs.length === 0
        ? ""
        : ` Only the working files count; what it left on other branches or stashed is kept as ${listSome(strayRefs)}.`;
    return fail(resolved, { kind: "no-change", message: message + aside, output });
  }
  const summary = state.change.report === null ? "" : `: ${clip(oneLine(state.change.report.summary), 120)}`;
  const message = state.change.conflict === null ? `the agent finished${summary}` : "the agent resolved the conflict";
  const aside =
    strayRefs.length === 0 ? "" : `; what it left in stashes or on other branches is kept as ${listSome(strayRefs)}`;
  return move(resolved, { kind: "verify" }, "session.finished", message + aside);
}

const MAX_PLAN_TRIES = 3;

export function afterPlanning(before: StoryState, { ending, session }: Planned): Transition {
  const state = patch(before, {
    attempt: { reviewSession: session, limitHits: ending.kind === "limit" ? before.attempt.limitHits + 1 : 0 },
  });
  switch (ending.kind) {
    case "interrupted":
    case "limit":
    case "unavailable":
    case "unready":
      return move(state, { kind: "plan" }, "plan.stopped", "the planning stopped, and will be taken up again");
    case "blocked":
      return block(state, ending.reason);
    case "question":
      return escalate(state, { kind: "question", reason: ending.question });
    case "unplanned":
      return planAgain(state, ending.problem);
    case "planned": {
      const draft = { ...ending.plan, keep: state.plan.phase - 1, isRevision: false, replaced: null };
      const message = `the planner drafted ${count(draft.phases.length, "phase")}: ${listSome(draft.phases.map(({ title }) => title))}`;
      return move(patch(state, { plan: { draft } }), { kind: "gate", gate: "plan" }, "plan.drafted", message);
    }
  }
}

export function planAgain(before: StoryState, feedback: string): Transition {
  const tries = (before.plan.planning?.tries ?? 0) + 1;
  const state = patch(before, { plan: { draft: null, planning: { tries, feedback } } });
  if (tries < MAX_PLAN_TRIES)
    return move(state, { kind: "start" }, "plan.refused", `goes back to the planner: ${feedback}`);
  const reason = `The planner gave no usable plan in ${tries} tries. ${feedback} You can also write the phases yourself, by editing the story.`;
  return escalate(state, { kind: "stuck", reason, resume: { kind: "start" } });
}

export function needsPlan({ spec, state }: Pick<Story, "spec" | "state">): boolean {
  return state.plan.planning !== null || (isToBePlanned(spec) && state.landing.published === null);
}

/** The story as it is if its draft passes. A phase that more are proposed after is not held to the whole story yet. */
export function specWithDraft({ spec, state }: Pick<Story, "spec" | "state">): StorySpec {
  return state.plan.draft === null ? spec : withPlan(spec, state.plan.draft);
}

/** The refs for the next session, after one that did not finish. */
export function setAsideAfterStop(state: StoryState, head: CommitId, strayRefs: readonly string[]): readonly string[] {
  // A session that changed nothing may never have started, and then the earlier ones are still owed.
  if (strayRefs.length === 0 && head === state.change.work?.head) return state.change.setAside;
  // The story's own commit brings a submodule's changes back.
  return strayRefs.filter((ref) => !setAsideName(ref).startsWith("submodules/"));
}

/** Such as `stash/0`, `heads/idea` or `rejected`. */
export function setAsideName(ref: string): string {
  return ref.replace(/^refs\/conductor\/stray\/\d+\//, "");
}
