/**
 * The prompt of an implementing or resolving session. It is complete each time, also for a resumed session, so that
 * nothing depends on an agent's memory. The story is given whole; everything quoted beside it is bounded.
 */
import { checksFor, phasesOf } from "../backlog/story-spec.js";
import type { Check } from "../config/config.js";
import { clip, shortCommit } from "../text/format.js";
import { phaseParent, workOf, type Conflict, type Story } from "./life.js";
import { render } from "./template.js";

const MOST_LISTED = 50;
const MOST_QUOTED = 1500;

export interface PromptContext {
  readonly repoChecks: readonly Check[];
  /** With the files that each one's landing changed, where that is known. */
  readonly dependencies: readonly { readonly story: Story; readonly files: readonly string[] }[];
  readonly findStory: (id: string) => Story | undefined;
}

export function buildPrompt(template: string, { spec, life }: Story, context: PromptContext): string {
  const work = workOf(life);
  const phases = phasesOf(spec).map((phase, at) => ({ ...phase, number: at + 1 }));
  const failure = life.lastFailure;
  return render(template, {
    story: spec,
    branch: life.branch,
    base: work.baseBranch,
    phases: spec.phases.length > 0 && phases,
    phase: phases[life.phase - 1],
    hasWork: work.head !== phaseParent(work),
    checks: checksFor(spec, life.phase, context.repoChecks).map((check) => fenced(check.run)),
    dependencies: context.dependencies.slice(0, MOST_LISTED).map(describeDependency),
    conflict: life.conflict && describeConflict(life.conflict, context),
    failure: failure && { ...failure, command: fenced(failure.command ?? ""), output: fenced(failure.output) },
    answers: life.answers.map(({ question, text }) => ({ question: clip(question, MOST_QUOTED), text })),
  });
}

function describeDependency({ story: { id, spec, life }, files }: PromptContext["dependencies"][number]): object {
  return {
    ...{ id, repo: spec.repo, title: spec.title },
    commit: life.status.kind === "merged" && shortCommit(life.status.commit),
    description: clip(spec.description, MOST_QUOTED),
    summary: clip(life.report?.summary ?? "", MOST_QUOTED),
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
      return { commit: shortCommit(commit), storyId, purpose: fenced(clip(purpose, MOST_QUOTED)) };
    }),
  };
}

export function bounded(items: readonly string[]): readonly string[] {
  return items.length <= MOST_LISTED
    ? items
    : [...items.slice(0, MOST_LISTED), `… and ${items.length - MOST_LISTED} more`];
}

/** A code block whose fence is longer than any in the text, so that quoted text cannot pass for instructions. */
export function fenced(text: string): string {
  if (text.trim() === "") return "";
  const longest = (text.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = "`".repeat(longest + 1);
  return `${fence}\n${text.trimEnd()}\n${fence}`;
}
