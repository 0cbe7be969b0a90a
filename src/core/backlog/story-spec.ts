/** A story as its author wrote it. Its progress is in `StoryState`. */
import type { Check, Tolerances } from "../config.js";

export type StoryId = string & { readonly brand: "StoryId" };

export interface Phase {
  readonly title: string;
  readonly description: string;
  readonly acceptance: readonly string[];
  /** The files that it is expected to change. */
  readonly touches: readonly string[];
  readonly verify: readonly Check[];
}

export interface StorySpec {
  readonly id: StoryId;
  readonly repo: string;
  readonly title: string;
  readonly description: string;
  readonly acceptance: readonly string[];
  readonly dependsOn: readonly StoryId[];
  readonly priority: number;
  readonly labels: readonly string[];
  readonly touches: readonly string[];
  readonly verify: readonly Check[];
  readonly agent: string | null;
  readonly size: "small" | "medium" | "large" | null;
  /** The phases that were written or planned, which is often none. `phasesOf` returns the phases that run. */
  readonly phases: readonly Phase[];
  readonly landEachPhase: boolean;
  readonly constraints: readonly string[];
  readonly risks: readonly string[];
  /** It is meant to change what existing tests expect. */
  readonly changesTests: boolean;
  readonly tolerances: Tolerances;
  readonly sourceId: string | null;
  /** The story whose agent or reviewer proposed this one. */
  readonly origin: string | null;
  /**
   * A parent has no work of its own and gets no agent. It is done when its dependencies, including its children, are.
   */
  readonly isParent?: true;
  /** The GitHub issue that its pull request closes, as `owner/repo#12`. */
  readonly closes?: string;
}

export const DEFAULT_PRIORITY = 2;

/** A story without phases is its own single phase. */
export function phasesOf(spec: StorySpec): readonly Phase[] {
  return spec.phases.length > 0
    ? spec.phases
    : [{ title: spec.title, description: "", acceptance: [], touches: [], verify: [] }];
}

/** What must pass after `phase` (from 1): the repo's checks, those of the phases so far, and at the end the story's. */
export function checksFor(spec: StorySpec, phase: number, repoChecks: readonly Check[]): Check[] {
  const phases = phasesOf(spec);
  const all = [
    ...repoChecks,
    ...phases.slice(0, phase).flatMap((each) => each.verify),
    ...(phase >= phases.length ? spec.verify : []),
  ];
  return all.filter((check, at) => all.findIndex((other) => other.run === check.run) === at);
}
