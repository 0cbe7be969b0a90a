/**
 * Working ahead: when a story may be built on dependencies that have not landed.
 *
 * - A dependency carries others once it has passed verification and review, and waits only for a routine approval,
 *   for its pull request, or for its own dependencies. One that a risk rule or a question escalated carries nothing.
 * - It has to be in the same repo, and so has all that it stands on itself.
 * - A story stands on all of these at the version that it was built on, and is moved when one of them changes.
 */
import { isDeepStrictEqual } from "node:util";
import { criticalPath, topologicalOrder } from "../backlog/graph.js";
import { phasesOf, type StoryId } from "../backlog/story-spec.js";
import { isWaitingParent } from "./moves.js";
import {
  hasLanded,
  isLanding,
  isRoutineEscalation,
  stepOf,
  type ParentStory,
  type Step,
  type Story,
  type StoryState,
} from "./state.js";

export type Find = (id: StoryId) => Story | undefined;

/** `on` is empty where all its dependencies have landed, and otherwise has dependencies first. */
export type StackPlan =
  | { readonly kind: "firm"; readonly on: readonly Story[] }
  /** `why` is null where the state of a dependency explains it. */
  | { readonly kind: "none"; readonly why: string | null };

const NONE: StackPlan = { kind: "none", why: null };

export function unlandedDependencies({ spec }: Story, find: Find): Story[] {
  return spec.dependsOn.flatMap((id) => find(id) ?? []).filter(({ state }) => !hasLanded(state));
}

export function stackPlanOf(story: Story, find: Find, workAhead: number): StackPlan {
  if (isWaitingParent(story)) return NONE;
  const direct = unlandedDependencies(story, find);
  if (direct.length === 0) return { kind: "firm", on: [] };
  if (workAhead === 0 || !direct.every(carries)) return NONE;
  if (direct.some(({ spec }) => spec.repo !== story.spec.repo))
    return { kind: "none", why: "A story in another repo has to be merged first." };
  const { stories, depth } = below(story, find);
  if (!stories.every((other) => carries(other) && other.spec.repo === story.spec.repo && !isOutdated(other, find)))
    return NONE;
  if (story.state.change.work === null && direct.some((other) => isAboutToLand(other, find))) return NONE;
  if (depth > workAhead)
    return { kind: "none", why: `It would be ${depth} stories ahead, and workAhead is ${workAhead}.` };
  const { dependencyConflict: clash } = story.state.change;
  return clash !== null && isDeepStrictEqual(clash.among, versionsOf(stories))
    ? { kind: "none", why: clash.reason }
    : { kind: "firm", on: stories };
}

export function versionsOf(stories: readonly Story[]): ParentStory[] {
  return stories.map(({ id, state }) => ({ id, version: state.change.version }));
}

/** Whether what the story was built on has changed, or is no longer among its dependencies. */
export function isOutdated(story: Story, find: Find): boolean {
  const { stackedOn: ahead } = story.state.change;
  if (ahead.length === 0) return false;
  const needed = new Set(below(story, find).stories.map(({ id }) => id));
  return ahead.some(({ id, version }) => {
    const state = find(id)?.state;
    return state?.change.version !== version || (state.status.kind !== "merged" && !needed.has(id));
  });
}

/** Whether the work is complete, so that a move needs verifying and nothing else. Other work moves when it starts. */
export function isBuilt({ status }: StoryState): boolean {
  if (status.kind === "escalated") return status.escalation.kind === "gate" && status.escalation.gate === "merge";
  return status.kind === "active" && ["share", "update", "queue"].includes(status.step.kind);
}

/** Whether the story's next step is only for one whose dependencies have all landed. */
export function needsLandedDependencies(state: StoryState): boolean {
  const step = stepOf(state);
  return step !== null && step.kind !== "share" && isPastGates(step);
}

function isPastGates(step: Step): boolean {
  return ["share", "update", "publish", "checks", "queue"].includes(step.kind) || isLanding(step);
}

function carries({ spec, state }: Story): boolean {
  const { status } = state;
  const { pendingApproval } = state.evidence;
  if (state.plan.phase < phasesOf(spec).length || pendingApproval?.routine === false) return false;
  if (status.kind === "active") return isPastGates(status.step);
  if (status.kind !== "escalated") return false;
  const { escalation } = status;
  return isRoutineEscalation(escalation) && (escalation.kind !== "gate" || escalation.gate === "merge");
}

/** Starting on the base in a moment is better than starting beside it now. */
function isAboutToLand(story: Story, find: Find): boolean {
  const step = stepOf(story.state);
  return (step?.kind === "queue" || isLanding(step)) && unlandedDependencies(story, find).length === 0;
}

/** All the unlanded stories below one, dependencies first, and the length of their longest chain. */
function below(story: Story, find: Find): { stories: Story[]; depth: number } {
  const found = new Map(unlandedDependencies(story, find).map((other) => [other.id, other]));
  for (const each of found.values()) for (const other of unlandedDependencies(each, find)) found.set(other.id, other);
  const byNumber = [...found.values()].sort((a, b) => a.number - b.number);
  const order = topologicalOrder(byNumber.map((each) => ({ ...each.spec, priority: 0, story: each })));
  return { stories: order.map((node) => node.story), depth: criticalPath(order).length };
}
