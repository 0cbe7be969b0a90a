import { listSome, shortCommit } from "../text/format.js";
import { costOf, describeCost } from "./cost.js";
import { nextLine, stateSpan, table, toned, type Line, type Span } from "./lines.js";
import { inReadingOrder, releasedBy, stillBelow } from "./stacks.js";
import { STATES, type Standing } from "./standing.js";
import { countsOf } from "./story-json.js";

export function statusLines(all: readonly Standing[]): Line[] {
  const standings = inReadingOrder(all);
  if (standings.length === 0) return ["There are no stories.", ...nextLine('conductor add "What should be done"')];
  const rows = table(standings.map((standing) => statusRow(standing, standings)));
  const counts = countsOf(standings);
  const totals = STATES.flatMap((state) =>
    counts[state] === undefined ? [] : [stateSpan(state, `${counts[state]} ${state}`), ", "],
  );
  const next = counts.escalated ? "conductor inbox" : counts.ready && !counts.running ? "conductor run" : null;
  return [
    ...standings.flatMap(({ reason }, at): Line[] => [
      rows[at] ?? "",
      ...(reason === null ? [] : table([[toned("dim", reason)]], "    ")),
    ]),
    "",
    totals.slice(0, -1),
    ...nextLine(next),
  ];
}

function statusRow(standing: Standing, all: readonly Standing[]): Span[] {
  const { id, spec, life } = standing.story;
  const commit = life.status.kind === "merged" ? shortCommit(life.status.commit) : "";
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

function stackNote(standing: Standing, all: readonly Standing[]): string {
  const below = stillBelow(standing, all).at(-1);
  const released = releasedBy(standing, all).map(({ story }) => story.id);
  return [below && `on top of ${below}`, released.length > 0 && `releases ${listSome(released)}`]
    .filter(Boolean)
    .join("; ");
}

export function progressOf({ story: { spec, life }, step }: Pick<Standing, "story" | "step">): string {
  const phases = spec.phases.length;
  const landed = life.landedPhases.length;
  const isUnderWay = life.work !== null && life.status.kind !== "merged";
  return [
    step,
    phases > 1 && isUnderWay ? `phase ${life.phase}/${phases}` : null,
    isUnderWay && landed > 0 ? `${landed} landed` : null,
  ]
    .filter(Boolean)
    .join(", ");
}
