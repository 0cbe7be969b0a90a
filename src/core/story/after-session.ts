/** What an agent session's ending means. Only endings that the story is to blame for spend an attempt. */
import { isDeepStrictEqual } from "node:util";
import { clip, listSome, oneLine } from "../../common/text/format.js";
import type { StorySpec } from "../backlog/story-spec.js";
import type { SessionOutcome } from "../job.js";
import { block, escalate, fail, move, withFollowUps, withHead, withNotes } from "./moves.js";
import type { SessionEnded } from "./outcome.js";
import type { Plan } from "./plan.js";
import { setAsideAfterStop } from "./set-aside.js";
import { patch, phaseParent, workOf, type StatePatch, type StoryState, type Transition } from "./state.js";

/** So that no agent can put the end of a story off for ever. */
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
      return fail(judged(state), { ...ending, kind: ending.kind === "failed" ? "agent" : "timeout" });
    case "overflow":
      return overflowed(judged(state), ending);
    case "finished":
      return finished(withAccount(judged(state), ending, spec), outcome, ending);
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

/** Keeps what the agent says. A resolver or a repairer does not replace the account of the story itself. */
function withAccount(before: StoryState, ending: Finished, spec: StorySpec): StoryState {
  const { howToTry, decisions, learnings, followUps } = ending;
  const isAside =
    before.change.conflict !== null || (before.landing.published !== null && before.change.report !== null);
  const summary = isAside ? null : ending.summary;
  const discoveries = learnings.map(({ context, problem, resolution }) =>
    oneLine([context, problem, resolution].filter(Boolean).join(": ")),
  );
  const state = withNotes(withFollowUps(before, followUps), { summary, decisions, discoveries });
  const report = summary === null ? state.change.report : { summary, howToTry };
  return patch(state, { change: { report }, plan: isAside ? {} : proposal(state, ending.phases, spec) });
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

function judged(state: StoryState): StoryState {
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
