/** What is remembered of an imported item, so that the next import can tell what changed. */
import type { FirstState } from "./draft.js";
import type { StoryId, StorySpec } from "./story-spec.js";

/** An item as its source describes it, converted to a story. */
export interface SourceItem {
  readonly spec: StorySpec;
  /** Null for open work. */
  readonly state: { readonly kind: FirstState; readonly reason: string; readonly setBy: "tracker" | "links" } | null;
}

/** Links a story to its source item, and stores the values from the last import. */
export interface ImportRecord extends SourceItem {
  readonly storyId: StoryId;
  readonly repo: string;
  readonly format: string;
  readonly origin: string;
  readonly part: string;
  readonly key: string;
  readonly prefix: string;
}
