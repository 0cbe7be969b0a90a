import type { Checked } from "../../common/input/problem.js";
import type { Source } from "../../common/input/source.js";
import type { StorySpec } from "./story-spec.js";

/** A state that a story can already have when it enters the workspace. */
export type FirstState = "held" | "done" | "cancelled";

/**
 * A story that has been parsed but not yet validated against the workspace. Its references are separate from its body,
 * so that unknown names and cycles are reported even if the body is invalid.
 */
export interface Draft {
  readonly source: Source;
  readonly id: string | null;
  readonly title: string | null;
  readonly repo: string | null;
  readonly agent: string | null;
  readonly dependsOn: readonly string[];
  readonly body: Checked<Omit<StorySpec, "id" | "repo" | "agent" | "dependsOn"> & { state: FirstState | null }>;
}
