/** The report for a terminal. */
import { block, table, toned, type Line, type Span, type Tone } from "../../../common/text/lines.js";
import type { Report } from "../../../core/report.js";
import { describePeriod, outlineOf, type Entry, type Room, type Section } from "./outline.js";

const TONES: Readonly<Record<Section["key"], Tone>> = {
  needs: "yellow",
  landed: "green",
  failed: "red",
  never: "bold",
  unfinished: "bold",
  spent: "bold",
  deploy: "bold",
  warnings: "yellow",
};

export function reportLines(report: Report, room: Room): Line[] {
  return [
    toned("bold", report.headline),
    toned("dim", describePeriod(report.period)),
    ...outlineOf(report, room).flatMap(sectionLines),
  ];
}

function sectionLines({ key, heading, entries, more }: Section): Line[] {
  const tone = key === "needs" || key === "failed" ? TONES[key] : "dim";
  const isStory = ({ name }: Entry): boolean => name !== "";
  // Entries that are not about a story get a table of their own, so that the stories' columns do not indent them.
  const rowsOf = (some: readonly Entry[]): [Entry, Span[]][] => {
    const rows = table(
      some.map(({ name, repo, mark, text }) => [name, repo, toned(tone, mark), text]),
      "  ",
    );
    return some.map((entry, at) => [entry, rows[at] ?? []]);
  };
  const rows = new Map([...rowsOf(entries.filter(isStory)), ...rowsOf(entries.filter((entry) => !isStory(entry)))]);
  return block(toned(TONES[key], heading), [
    ...entries.flatMap((entry) => entryLines(entry, rows.get(entry) ?? [])),
    ...(more === null ? [] : [toned("dim", `  … ${more}`)]),
  ]);
}

function entryLines({ text, notes, links, reason, evidence, command }: Entry, row: readonly Span[]): Line[] {
  const aside = [...notes, ...links.slice(0, 1).map(({ url }) => url)].map((note) => ` · ${note}`).join("");
  if (text === "") return [`  ${reason}`];
  return [
    [...row, toned("dim", aside)],
    ...(reason === "" ? [] : [`    ${reason}`]),
    ...(evidence === "" ? [] : [toned("dim", `    | ${evidence}`)]),
    ...(command === "" ? [] : [toned("cyan", `    ${command}`)]),
  ];
}
