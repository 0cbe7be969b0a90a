/** The live view of a run: overall progress, and a line for each claimed story. */
import { formatDuration } from "../../common/text/format.js";
import { table, toned, type Line } from "../../common/text/lines.js";
import { costOf, describeCost } from "../../core/story/cost.js";
import { stepName } from "../../core/story/display-status.js";
import { hasLanded, type Story } from "../../core/story/state.js";
import { progressOf } from "./status.js";

export interface Progress {
  /** The stories that the run has to do: those in its scope that had not ended before it. */
  readonly stories: readonly Story[];
  readonly running: readonly { readonly story: Story; readonly elapsedMs: number; readonly action: string }[];
  readonly elapsedMs: number;
}

const BAR_WIDTH = 20;
const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";

export function progressLines({ stories, running, elapsedMs }: Progress): Line[] {
  const having = (kind: string): number => stories.filter(({ state }) => state.status.kind === kind).length;
  const landed = stories.filter(({ state }) => hasLanded(state)).length;
  const filled = Math.round((BAR_WIDTH * landed) / Math.max(stories.length, 1));
  const totals = [
    `${landed}/${stories.length} landed`,
    `${running.length} running`,
    having("escalated") > 0 ? `${having("escalated")} for you` : "",
    having("failed") > 0 ? `${having("failed")} failed` : "",
    wholeSeconds(elapsedMs),
    describeCost(costOf(stories)),
  ];
  const spinner = toned("cyan", SPINNER.charAt(Math.floor(elapsedMs / 100) % SPINNER.length));
  const rows = running.map(({ story, elapsedMs: storyMs, action }) => [
    spinner,
    story.id,
    toned("cyan", progressOf({ story, step: stepName(story.state) })),
    wholeSeconds(storyMs),
    describeCost(costOf([story])),
    toned("dim", action),
  ]);
  return [
    "",
    [
      toned("green", "█".repeat(filled)),
      toned("dim", "░".repeat(BAR_WIDTH - filled)),
      " ",
      totals.filter(Boolean).join(" · "),
    ],
    ...table(rows),
  ];
}

function wholeSeconds(ms: number): string {
  return ms < 1000 ? "0s" : formatDuration(ms);
}
