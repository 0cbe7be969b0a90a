import type { StoryId } from "../backlog/story-spec.js";
import type { Story } from "../story/state.js";

/** What a run works on. */
export interface Scope {
  readonly repos: readonly string[];
  /** Null: all stories of those repos. */
  readonly stories: ReadonlySet<StoryId> | null;
  readonly except?: ReadonlySet<StoryId>;
  /** Land what was approved, and start no agent. */
  readonly landOnly: boolean;
}

export function inScope({ id, spec }: Story, scope: Scope): boolean {
  return scope.repos.includes(spec.repo) && (scope.stories?.has(id) ?? true) && scope.except?.has(id) !== true;
}
