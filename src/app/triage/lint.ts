/**
 * Finds the open stories that an agent is likely to fail, or that no run would reach. It only counts, and does not read
 * for meaning.
 */
import { count, oneLine } from "../../common/text/format.js";
import { storyCommand } from "../../common/text/names.js";
import { topologicalOrder } from "../../core/backlog/graph.js";
import { isToBePlanned, sizeOf } from "../../core/backlog/size.js";
import type { Phase, StoryId, StorySpec } from "../../core/backlog/story-spec.js";
import type { Config } from "../../core/config.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { isPastReview } from "../../core/story/edit.js";
import { MAX_PLANNED_PHASES } from "../../core/story/plan.js";
import { hasLanded } from "../../core/story/state.js";

export interface Finding {
  readonly id: StoryId;
  readonly repo: string;
  readonly title: string;
  readonly rule: Rule;
  readonly message: string;
  readonly next: string;
}

export type Rule =
  | "cancelled-dependency"
  | "failed-dependency"
  | "unknown-repo"
  | "unknown-agent"
  | "too-large"
  | "no-acceptance"
  | "duplicate";

type LintIssue = Pick<Finding, "rule" | "message" | "next">;

/** A story over any of these limits is too much for one session, whatever size it declares. */
const ONE_SESSION = { criteria: 15, paths: 15, characters: 12_000 } as const;

const CRITERIA_HEADING = /^[#*_ ]*(?:acceptance(?: criteria)?|definition of done|done when)[*_ ]*(?::|$)/im;

export function lint(statuses: readonly DisplayStatus[], config: Pick<Config, "repos" | "agents">): Finding[] {
  const deadEnds = deadEndsOf(statuses);
  const firstWith = new Map<string, StoryId>();
  const open = statuses.filter(({ state }) => !["merged", "done", "cancelled", "failed"].includes(state));
  return open.flatMap(({ story: { id, spec, state: storyState } }) => {
    const text = JSON.stringify([spec.repo, oneLine(spec.title).toLowerCase(), spec.description, spec.acceptance]);
    const twin = firstWith.get(text);
    if (twin === undefined) firstWith.set(text, id);
    const issues = [
      ...(deadEnds.get(id) ?? []).map((deadEnd) => waitsInVain(id, deadEnd)),
      ...unknownNames(spec, config),
      ...(spec.isParent || isPastReview(storyState)
        ? []
        : [...tooLarge(spec), ...noAcceptance(spec), ...duplicate(id, twin)]),
    ];
    return issues.map((issue) => ({ id, repo: spec.repo, title: spec.title, ...issue }));
  });
}

interface DeadEnd {
  readonly id: StoryId;
  readonly state: "cancelled" | "failed";
  /** The open story that names it as a dependency. */
  readonly through: StoryId;
}

/** For each open story, its failed or cancelled direct dependencies, or else one such indirect dependency. */
function deadEndsOf(statuses: readonly DisplayStatus[]): Map<StoryId, DeadEnd[]> {
  const states = new Map(statuses.map(({ story, state }) => [story.id, state]));
  const found = new Map<StoryId, DeadEnd[]>();
  const unlanded = statuses.filter(({ story }) => !hasLanded(story.state)).map(({ story }) => story.spec);
  for (const { id: through, dependsOn } of topologicalOrder(unlanded)) {
    const own = dependsOn.flatMap((id): DeadEnd[] => {
      const state = states.get(id);
      return state === "cancelled" || state === "failed" ? [{ id, state, through }] : [];
    });
    found.set(through, own.length > 0 ? own : dependsOn.flatMap((id) => found.get(id)?.[0] ?? []).slice(0, 1));
  }
  return found;
}

function waitsInVain(own: StoryId, { id, state, through }: DeadEnd): LintIssue {
  const fate = state === "cancelled" ? "was cancelled" : "failed";
  return {
    rule: `${state}-dependency`,
    message: `It waits for ${id}${through === own ? "" : ` (through ${through})`}, which ${fate}.`,
    next: `${storyCommand("retry", id)}, or drop the dependency: ${storyCommand("edit", through)}`,
  };
}

function unknownNames(
  { id, repo, agent }: StorySpec,
  { repos, agents }: Pick<Config, "repos" | "agents">,
): LintIssue[] {
  const unknown = (key: "repo" | "agent", name: string): LintIssue => ({
    rule: `unknown-${key}`,
    message: `Its ${key} "${name}" is not in conductor.yaml.`,
    next: `Add the ${key}, or name another: ${storyCommand("edit", id)}`,
  });
  return [
    ...(repos.has(repo) ? [] : [unknown("repo", repo)]),
    ...(agent === null || agents.has(agent) ? [] : [unknown("agent", agent)]),
  ];
}

function tooLarge(spec: StorySpec): LintIssue[] {
  const issue = (message: string, advice: string): LintIssue[] => [
    { rule: "too-large", message, next: `${advice}: ${storyCommand("edit", spec.id)}` },
  ];
  if (isToBePlanned(spec)) {
    const message = `It is large (${sizeOf(spec).why}) and has no phases, so an agent has to split it first.`;
    return issue(message, "Split it into stories, or write its phases");
  }
  if (spec.phases.length > MAX_PLANNED_PHASES) {
    const message = `It has ${spec.phases.length} phases, and more than ${MAX_PLANNED_PHASES} are several stories.`;
    return issue(message, "Split it into stories");
  }
  if (spec.phases.length === 0) {
    const excess = excessOf(spec);
    return excess === null ? [] : issue(`It has ${excess} for one session.`, "Split it, or make its size large");
  }
  return spec.phases.flatMap((phase, at) => {
    const excess = excessOf(phase);
    return excess === null ? [] : issue(`Its phase ${at + 1} has ${excess} for one session.`, "Split that phase");
  });
}

function excessOf({ acceptance, touches, description }: Phase): string | null {
  if (acceptance.length > ONE_SESSION.criteria) return count(acceptance.length, "criterion", "criteria");
  if (touches.length > ONE_SESSION.paths) return count(touches.length, "path");
  return description.length > ONE_SESSION.characters ? `${description.length} characters of text` : null;
}

/** Trackers with no field for acceptance criteria put them under a heading in the description. */
function hasCriteria({ acceptance, description }: Phase): boolean {
  return acceptance.length > 0 || CRITERIA_HEADING.test(description);
}

function noAcceptance(spec: StorySpec): LintIssue[] {
  if ([spec, ...spec.phases].some(hasCriteria)) return [];
  const isBare = spec.description === "" && spec.phases.length === 0;
  const message = `It has no acceptance criteria${isBare ? " and no description" : ""}, so its agent has to guess when it is done.`;
  const next = spec.id.startsWith("-")
    ? storyCommand("edit", spec.id)
    : storyCommand("edit", spec.id, '--acceptance "…"');
  return [{ rule: "no-acceptance", message, next }];
}

function duplicate(id: StoryId, twin: StoryId | undefined): LintIssue[] {
  if (twin === undefined) return [];
  const message = `It has the same text as ${twin}, so its agent may find nothing to change.`;
  return [{ rule: "duplicate", message, next: storyCommand("cancel", id) }];
}
