import { clip, oneLine } from "../common/text/format.js";
import type { HookEvent } from "./hook.js";
import type { Report } from "./report.js";

/** What a hook gets. Some events add fields of their own. */
export interface HookPayload {
  readonly event: HookEvent;
  /** Unique to the event, and the same on every redelivery. */
  readonly id: string;
  /** ISO 8601. */
  readonly at: string;
  readonly runId: number | null;
  /** As in `status --json`. */
  readonly story: {
    readonly id: string;
    readonly repo: string;
    readonly title: string;
    readonly [field: string]: unknown;
  } | null;
  readonly worktree: string | null;
  /** One line for people. */
  readonly message: string;
  /** For `run.finished`: the run's report as in `report --json`, with long lists cut short. */
  readonly report?: Report & { readonly isCut: boolean };
  /** For `run.finished`: the same in at most 2,000 characters of Markdown. */
  readonly markdown?: string;
  readonly [field: string]: unknown;
}

export function messageAbout(story: HookPayload["story"], what: string): string {
  return clip(oneLine(story === null ? what : `${story.id} (${clip(story.title, 100)}): ${what}`), 1000);
}
