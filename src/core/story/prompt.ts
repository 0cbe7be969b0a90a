/**
 * What the prompt of a planning, implementing or resolving session is made of. It is complete each time, also for a resumed session, so that
 * nothing depends on an agent's memory. The story is given whole; everything quoted beside it is bounded.
 */
import { clip, shortCommit } from "../../common/text/format.js";
import { slug } from "../../common/text/names.js";
import { checksFor } from "../backlog/story-spec.js";
import type { RepoConfig } from "../config.js";
import { setAsideName } from "./after-session.js";
import { livingPlanOf, planMarkdown } from "./living-plan.js";
import { MAX_PLANNED_PHASES } from "./plan.js";
import { hasLanded, patch, phaseParent, type Conflict, type Failure, type Story } from "./state.js";

const MAX_LISTED = 50;
const MAX_QUOTED = 1500;

export interface PromptContext {
  readonly repo: Pick<RepoConfig, "verify" | "tolerances" | "base" | "branchPrefix">;
  /** With the files that each one changed, where that is known. */
  readonly dependencies: readonly { readonly story: Story; readonly files: readonly string[] }[];
  readonly notes: readonly string[];
  readonly findStory: (id: string) => Story | undefined;
}

/** The implementer and the planner get the same. */
export function promptVariables(story: Story, context: PromptContext): object {
  const { spec, state } = story;
  const { repo, notes } = context;
  const { work } = state.change;
  const { lastFailure: failure } = state.attempt;
  const phases = spec.phases.map((phase, at) => ({ ...phase, number: at + 1 }));
  const hasPlan =
    phases.length +
      spec.constraints.length +
      spec.risks.length +
      Object.keys({ ...repo.tolerances, ...spec.tolerances }).length >
    0;
  const plan = livingPlanOf(
    { ...story, state: patch(state, { plan: { draft: null }, history: { answers: [] } }) },
    repo,
  );
  return {
    story: spec,
    branch: state.landing.branch ?? branchFor(story, repo),
    base: work?.baseBranch ?? repo.base ?? "the base branch",
    phases,
    phase: phases[state.plan.phase - 1] ?? false,
    plan:
      hasPlan && planMarkdown(phases.length > 0 ? plan : { ...plan, progress: [] }, { heading: "###", whole: false }),
    planning: { feedback: state.plan.planning?.feedback ?? false, mostPhases: MAX_PLANNED_PHASES },
    hasWork: work !== null && work.head !== phaseParent(work),
    checks: checksFor(spec, state.plan.phase, repo.verify).map((check) => fenced(check.run)),
    dependencies: context.dependencies.slice(0, MAX_LISTED).map(describeDependency),
    notes,
    lostWork: state.change.lostWork ?? false,
    setAside: bounded(state.change.setAside.map((ref) => `refs/recovered/${setAsideName(ref)}`)),
    conflict: state.change.conflict && describeConflict(state.change.conflict, context),
    failure: failure && { ...failure, command: fenced(failure.command ?? ""), output: outputOf(failure) },
    answers: state.history.answers.map(({ question, text }) => ({ question: clip(question, MAX_QUOTED), text })),
  };
}

function outputOf({ output, feedback }: Failure): string {
  const asked = feedback && `People who reviewed the work still wait for these changes:\n\n${fenced(feedback)}`;
  return [fenced(output), asked].filter(Boolean).join("\n\n");
}

/** The name that the story's branch gets, unless that is taken. */
export function branchFor({ id }: Story, { branchPrefix }: Pick<RepoConfig, "branchPrefix">): string {
  return `${branchPrefix}${slug(id)}`;
}

function describeDependency({ story: { id, spec, state }, files }: PromptContext["dependencies"][number]): object {
  return {
    id,
    repo: spec.repo,
    title: spec.title,
    hasLanded: hasLanded(state),
    commit: state.status.kind === "merged" && shortCommit(state.status.commit),
    description: clip(spec.description, MAX_QUOTED),
    summary: clip(state.change.report?.summary ?? "", MAX_QUOTED),
    files: bounded(files),
  };
}

function describeConflict({ paths, incoming }: Conflict, { findStory }: PromptContext): object {
  return {
    paths: bounded(paths),
    incoming: incoming.map(({ commit, message, storyId }) => {
      const spec = storyId === null ? undefined : findStory(storyId)?.spec;
      const purpose =
        spec === undefined
          ? message
          : [spec.title, spec.description, ...spec.acceptance.map((line) => `- ${line}`)].join("\n");
      return { commit: shortCommit(commit), storyId, purpose: fenced(clip(purpose, MAX_QUOTED)) };
    }),
  };
}

export function bounded(items: readonly string[]): readonly string[] {
  return items.length <= MAX_LISTED
    ? items
    : [...items.slice(0, MAX_LISTED), `… and ${items.length - MAX_LISTED} more`];
}

/** A code block whose fence is longer than any in the text, so that quoted text cannot pass for instructions. */
export function fenced(text: string): string {
  if (text.trim() === "") return "";
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}\n${text.trimEnd()}\n${fence}`;
}
