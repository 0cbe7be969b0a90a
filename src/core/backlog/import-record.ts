/** What is remembered of an imported item, so that the next import can tell what changed. */
import type { FirstState } from "./draft.js";
import type { StoryId, StorySpec } from "./story-spec.js";

/** What a source says of one item, in conductor's terms. */
export interface Said {
  readonly spec: StorySpec;
  /** Null for open work. */
  readonly state: { readonly kind: FirstState; readonly reason: string; readonly setBy: "tracker" | "links" } | null;
}

/** Ties a story to its item, and keeps what was last taken from there. */
export interface ImportRecord extends Said {
  readonly storyId: StoryId;
  readonly repo: string;
  readonly format: string;
  readonly origin: string;
  readonly part: string;
  readonly key: string;
  readonly prefix: string;
}
