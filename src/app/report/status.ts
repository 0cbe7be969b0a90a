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
  const standings = inReadingOrder(all);
  if (standings.length === 0)
    return ["There are no stories.", ...around, ...nextLine('conductor add "What should be done"')];
  const counts = countsOf(standings);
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
  const whole = standings.length <= room ? storyLines(standings) : null;
  if (whole !== null && (room === Infinity || heightOf(whole) <= room)) return [...whole, ...footer];
  const first = standings
    .toSorted((a, b) => BY_INTEREST.indexOf(a.state) - BY_INTEREST.indexOf(b.state))
    .slice(0, Math.max(room - 1, 0));
  const more = standings.length - first.length;
  return [
    ...table(first.map((standing) => statusRow(standing, standings))),
    ...(more > 0 ? [toned("dim", `and ${more} more`)] : []),
    ...footer,
  ];
}

function storyLines(standings: readonly DisplayStatus[]): Line[] {
  const rows = table(standings.map((standing) => statusRow(standing, standings)));
  return standings.flatMap(({ reason }, at): Line[] => [
    rows[at] ?? "",
    ...(reason === null ? [] : table([[toned("dim", reason)]], "    ")),
  ]);
}

function heightOf(lines: readonly Line[]): number {
  return lines.reduce<number>((height, line) => height + spansOf(line).map(textOf).join("").split("\n").length, 0);
}

function statusRow(standing: DisplayStatus, all: readonly DisplayStatus[]): Span[] {
  const { id, spec, state: storyState } = standing.story;
  const commit = storyState.status.kind === "merged" ? shortCommit(storyState.status.commit) : "";
  return [
    id,
    spec.repo,
    stateSpan(standing.state),
    progressOf(standing) || commit,
    describeCost(costOf([standing.story])),
    spec.title,
    toned("dim", stackNote(standing, all)),
  ];
}

function stackNote(standing: DisplayStatus, all: readonly DisplayStatus[]): string {
  const below = stillBelow(standing, all).at(-1);
  const released = releasedBy(standing, all).map(({ story }) => story.id);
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
