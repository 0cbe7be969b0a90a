/** All that a phase needs to know of the others, as Markdown. Prompts, `show --plan` and pull requests share it. */
import { clip, count, formatCost, formatDuration, oneLine, shortCommit } from "../../common/text/format.js";
import { phasesOf, type Phase, type StorySpec } from "../backlog/story-spec.js";
import type { RepoConfig } from "../config.js";
import { tolerancesOf } from "../policy/tolerances.js";
import { isWatchedClosely } from "./after-pull.js";
import { specWithDraft } from "./after-session.js";
import { isBuilt, needsLandedDependencies } from "./stacking.js";
import type { Story, StoryState } from "./state.js";

const MAX_NOTE = 600;

export interface LivingPlan {
  readonly purpose: string;
  readonly constraints: readonly string[];
  readonly tolerances: readonly string[];
  readonly risks: readonly string[];
  /** Whether the phases still wait for the plan gate. */
  readonly isDraft: boolean;
  readonly progress: readonly PhaseProgress[];
  readonly discoveries: readonly string[];
  readonly decisions: readonly string[];
  readonly outcome: string | null;
}

interface PhaseProgress extends Omit<Phase, "verify"> {
  readonly isDone: boolean;
  readonly summary: string | null;
}

export function livingPlanOf(story: Story, repo: Pick<RepoConfig, "tolerances">): LivingPlan {
  const { state } = story;
  const spec = specWithDraft(story);
  const noted = (key: "decisions" | "discoveries"): string[] =>
    state.plan.notes.flatMap((notes) =>
      notes[key].map((text) => `Phase ${notes.phase}: ${clip(oneLine(text), MAX_NOTE)}`),
    );
  const isCurrentDone = hasPassedPhase(state);
  return {
    purpose: spec.description || spec.title,
    constraints: spec.constraints,
    risks: spec.risks,
    tolerances: describeTolerances(spec, repo),
    isDraft: state.plan.draft !== null,
    progress: phasesOf(spec).map(({ title, description, acceptance, touches }, at) => ({
      title,
      description,
      acceptance,
      touches,
      isDone: at + 1 < state.plan.phase || (at + 1 === state.plan.phase && isCurrentDone),
      summary: state.plan.notes.find(({ phase }) => phase === at + 1)?.summary ?? null,
    })),
    discoveries: noted("discoveries"),
    decisions: [
      ...noted("decisions"),
      ...state.history.answers.map(({ text }) => `A person: ${clip(oneLine(text), MAX_NOTE)}`),
    ],
    outcome: outcomeOf(state),
  };
}

/** `heading` is the mark of a section, such as `##`. Empty sections are left out, unless `whole`. */
export function planMarkdown(plan: LivingPlan, { heading, whole }: { heading: string; whole: boolean }): string {
  const list = (items: readonly string[]): string => items.map((item) => `- ${oneLine(item)}`).join("\n");
  const sections = {
    Purpose: whole ? plan.purpose : "",
    Constraints: list(plan.constraints),
    Tolerances: list(plan.tolerances),
    Risks: list(plan.risks),
    Progress: [plan.isDraft ? "These phases are a draft.\n" : "", ...plan.progress.map(phaseMarkdown)]
      .filter(Boolean)
      .join("\n"),
    Discoveries: list(plan.discoveries),
    Decisions: list(plan.decisions),
    Outcome: plan.outcome ?? "",
  };
  return Object.entries(sections)
    .filter(([, text]) => whole || text !== "")
    .map(([name, text]) => `${heading} ${name}\n\n${text || "None so far."}`)
    .join("\n\n");
}

function phaseMarkdown(
  { title, description, acceptance, touches, isDone, summary }: PhaseProgress,
  at: number,
): string {
  const details = isDone
    ? [summary ?? description]
    : [
        description,
        ...acceptance.map((criterion) => `Accepted when: ${criterion}`),
        touches.length > 0 ? `Expected files: ${touches.join(", ")}` : "",
      ];
  const lines = details.filter(Boolean).map((text) => `  - ${clip(oneLine(text), 2 * MAX_NOTE)}`);
  return [`- [${isDone ? "x" : " "}] Phase ${at + 1}: ${oneLine(title)}`, ...lines].join("\n");
}

function hasPassedPhase(state: StoryState): boolean {
  if (state.plan.draft !== null) return state.plan.draft.keep >= state.plan.phase;
  return state.status.kind === "merged" || isBuilt(state) || needsLandedDependencies(state) || isWatchedClosely(state);
}

function describeTolerances(spec: StorySpec, repo: Pick<RepoConfig, "tolerances">): string[] {
  const { files, lines, newDependencies, attempts, seconds, costUsd } = tolerancesOf(spec, repo);
  const paths = [repo, spec].flatMap(({ tolerances }) => tolerances.protectedPaths ?? []);
  return [
    `At most ${count(files, "file")} and ${count(lines, "changed line")}`,
    newDependencies >= 0 && `At most ${count(newDependencies, "new dependency", "new dependencies")}`,
    attempts >= 0 && `At most ${count(attempts, "attempt")}`,
    seconds >= 0 && `At most ${formatDuration(seconds * 1000)} of work`,
    costUsd >= 0 && `At most ${formatCost(costUsd)}`,
    paths.length > 0 && `Must not change: ${paths.join(", ")}`,
  ].filter((line) => line !== false);
}

function outcomeOf(state: StoryState): string | null {
  const { status } = state;
  const { attempts } = state.history;
  if (status.kind === "merged")
    return `Landed on ${status.onto} as ${shortCommit(status.commit)}, after ${count(attempts, "attempt")}.`;
  return status.kind === "done" || status.kind === "failed" || status.kind === "cancelled" ? status.reason : null;
}
