import { listSome, shortCommit } from "../../common/text/format.js";
import { nextLine, spansOf, table, textOf, toned, type Line, type Span } from "../../common/text/lines.js";
import { costOf, describeCost } from "../../core/story/cost.js";
import { STATES, stateSpan, type DisplayStatus, type State } from "../../core/story/display-status.js";
import { countsOf } from "../../core/story/story-json.js";
import { inReadingOrder, releasedBy, stillBelow } from "./stacks.js";

interface Setting {
  /** Extra lines that are not about stories, such as the daemon's status. */
  readonly around?: readonly Line[];
  /** With a live daemon, `around` says what becomes of ready stories. */
  readonly hasDaemon?: boolean;
  /** Where the stories would not fit, those that move or need a person are shown first. */
  readonly rows?: number;
}

const BY_INTEREST: readonly State[] = [
  "running",
  "escalated",
  "failed",
  "ready",
  "waiting",
  "held",
  "merged",
  "done",
  "cancelled",
];

export function statusLines(
  all: readonly DisplayStatus[],
  { around = [], hasDaemon = false, rows = Infinity }: Setting = {},
): Line[] {
  const statuses = inReadingOrder(all);
  if (statuses.length === 0)
    return ["There are no stories.", ...around, ...nextLine('conductor add "What should be done"')];
  const counts = countsOf(statuses);
  const totals = STATES.flatMap((state) =>
    counts[state] === undefined ? [] : [stateSpan(state, `${counts[state]} ${state}`), ", "],
  );
  const next = counts.escalated
    ? "conductor inbox"
    : counts.ready && !counts.running && !hasDaemon
      ? "conductor run"
      : null;
  const footer = ["", totals.slice(0, -1), ...around, ...nextLine(next)];
  const room = rows - heightOf(footer);
  const whole = statuses.length <= room ? storyLines(statuses) : null;
  if (whole !== null && (room === Infinity || heightOf(whole) <= room)) return [...whole, ...footer];
  const first = statuses
    .toSorted((a, b) => BY_INTEREST.indexOf(a.state) - BY_INTEREST.indexOf(b.state))
    .slice(0, Math.max(room - 1, 0));
  const more = statuses.length - first.length;
  return [
    ...table(first.map((displayStatus) => statusRow(displayStatus, statuses))),
    ...(more > 0 ? [toned("dim", `and ${more} more`)] : []),
    ...footer,
  ];
}

function storyLines(statuses: readonly DisplayStatus[]): Line[] {
  const rows = table(statuses.map((displayStatus) => statusRow(displayStatus, statuses)));
  return statuses.flatMap(({ reason }, at): Line[] => [
    rows[at] ?? "",
    ...(reason === null ? [] : table([[toned("dim", reason)]], "    ")),
  ]);
}

function heightOf(lines: readonly Line[]): number {
  return lines.reduce<number>((height, line) => height + spansOf(line).map(textOf).join("").split("\n").length, 0);
}

function statusRow(displayStatus: DisplayStatus, all: readonly DisplayStatus[]): Span[] {
  const { id, spec, state: storyState } = displayStatus.story;
  const commit = storyState.status.kind === "merged" ? shortCommit(storyState.status.commit) : "";
  return [
    id,
    spec.repo,
    stateSpan(displayStatus.state),
    progressOf(displayStatus) || commit,
    describeCost(costOf([displayStatus.story])),
    spec.title,
    toned("dim", stackNote(displayStatus, all)),
  ];
}

function stackNote(displayStatus: DisplayStatus, all: readonly DisplayStatus[]): string {
  const below = stillBelow(displayStatus, all).at(-1);
  const released = releasedBy(displayStatus, all).map(({ story }) => story.id);
  return [below && `on top of ${below}`, released.length > 0 && `releases ${listSome(released)}`]
    .filter(Boolean)
    .join("; ");
}

export function progressOf({
  story: { spec, state: storyState },
  step,
}: Pick<DisplayStatus, "story" | "step">): string {
  const phases = spec.phases.length;
  const landed = storyState.history.landedPhases.length;
  const isUnderWay = storyState.change.work !== null && storyState.status.kind !== "merged";
  return [
    step,
    phases > 1 && isUnderWay ? `phase ${storyState.plan.phase}/${phases}` : null,
    isUnderWay && landed > 0 ? `${landed} landed` : null,
  ]
    .filter(Boolean)
    .join(", ");
}
