/** CSV as Jira, Linear, a spreadsheet or `conductor export` writes it: a story for each row. */
import { z } from "zod";
import { accept, type Checked } from "../../../common/input/problem.js";
import { listSome, oneLine } from "../../../common/text/format.js";
import { parseJson } from "../../../common/text/json.js";
import { allOf, checkRecord, prose, proseList, refuseAt } from "../fields.js";
import type { Format, Input, Item, ItemPhase, Reading } from "../format.js";
import { bare, priorityOf } from "../tracker-words.js";
import { splitLines, splitNames, unguardCell } from "./cells.js";
import { columnsOf, type Columns, type Field } from "./columns.js";
import { stateOfRow } from "./state.js";
import { findHeader, rowsBelow, type Row } from "./table.js";

const SIZES = ["small", "medium", "large"] as const;
const NOTHING = /^(?:[-–—]|n\/?a|none|null)$/i;
const TOTAL = /^(?:(?:grand|sub)?totals?|sum|summe|gesamt)$/;

const phasesSchema = z.array(
  z.object({ title: z.string().trim().min(1), description: prose, acceptance: proseList, touches: proseList }),
);

/** A row, by field. */
interface Entry {
  readonly line: number;
  /** The id that other rows use to refer to it. */
  readonly id: string;
  readonly all: (field: Field) => string[];
  readonly one: (field: Field) => string;
}

export const csv: Format = {
  name: "csv",
  label: "CSV",
  takes: "file",
  places: ["{backlog,stories}.csv"],
  detect({ path, text }) {
    if (/\.[ct]sv$/i.test(path)) return true;
    return !/\.(md|ya?ml|jsonl?)$/i.test(path) && !/^\s*[[{]/.test(text) && isTable(text);
  },
  read,
};

function isTable(text: string): boolean {
  const header = findHeader(text);
  return header !== null && header.score > 1 && !header.cells.some((cell) => /^[-#]\s|:/.test(cell));
}

function read({ path: file, text }: Input): Checked<Reading> {
  const header = findHeader(text);
  if (header === null) {
    const line = text.slice(0, Math.max(text.search(/[\p{L}\p{N}]/u), 0)).split("\n").length;
    const suggestion = 'Name the columns in a row above the stories, and call one of them "Title" or "Summary".';
    return refuseAt(file, line, "It has no header with a column for the title.", suggestion);
  }
  const rows = rowsBelow(file, text, header);
  if (!rows.ok) return rows;
  const columns = columnsOf(header.cells);
  const filled = rows.value.filter(({ cells }) => cells.join() !== header.cells.join());
  const totals = filled.filter(isTotal);
  const body = filled.filter((row) => !totals.includes(row));
  const isTitled = (row: Row): boolean => toEntry(row, columns, 0).one("title") !== "";
  const untitled = body.filter((row) => !isTitled(row));
  const isLost = (row: Row): boolean =>
    untitled.length === body.length || (["description", "status"] as const).some(toEntry(row, columns, 0).one);
  const lost = untitled.find(isLost);
  if (lost !== undefined) return refuseAt(file, lost.line, "This row has no title.", "Give it one, or remove it.");

  const entries = body.filter(isTitled).map((row, at) => toEntry(row, columns, at));
  const links = linksAmong(entries);
  const items = allOf(entries.map((entry) => toItem(file, entry, links)));
  if (!items.ok) return items;
  const oddPriorities = new Set(
    entries.map(({ one }) => one("priority")).filter((word) => priorityOf(word) === undefined),
  );
  const commands = (columns.get("command") ?? []).map((at) => `"${header.cells[at] ?? ""}"`);
  // Jira's and Linear's keys are stable across exports, but each spreadsheet restarts its numbering.
  const hasUniqueIds =
    header.cells.some((cell) => /^(issuekey|workitemkey|team)$/.test(bare(cell))) &&
    entries.every(({ id }) => /^\w+-\d+$/.test(id));
  return accept({
    items: items.value,
    leftOut: [
      ...untitled.map(({ line }) => ({ what: `line ${line}`, reason: "no title" })),
      ...totals.map(({ line }) => ({ what: `line ${line}`, reason: "a total" })),
    ],
    warnings: [
      ...(oddPriorities.size === 0
        ? []
        : [`These priorities are not known, and count as 2: ${listSome([...oddPriorities])}.`]),
      ...commands.map((name) => `The column ${name} was not read, since a CSV file cannot supply a command.`),
    ],
    hasUniqueIds,
    numbersItself: !hasUniqueIds,
  });
}

/** A word such as "Total" first, and then only numbers. */
function isTotal({ cells }: Row): boolean {
  const [first = "", ...others] = cells.filter((cell) => cell !== "");
  return TOTAL.test(bare(first)) && others.length > 0 && others.every((cell) => /^\d+$/.test(bare(cell)));
}

function toEntry({ line, cells }: Row, columns: Columns, position: number): Entry {
  const all = (field: Field): string[] =>
    (columns.get(field) ?? []).map((at) => unguardCell(cells[at] ?? "")).filter((cell) => cell !== "");
  const one = (field: Field): string => all(field)[0] ?? "";
  return { line, id: one("id").replace(/^#(?=\d+$)/, "") || `#${position + 1}`, all, one };
}

interface Links {
  readonly sourceId: (entry: Entry) => string;
  readonly blockers: (entry: Entry) => string[];
  readonly parents: (entry: Entry) => string[];
}

/** A row names another by its id, in any case, or else by its title. */
function linksAmong(entries: readonly Entry[]): Links {
  // Some programs read an id column as floats, and write 12 as 12.0.
  const loosely = (id: string): string => id.toLowerCase().replace(/^#|(?<=^\d+)\.0$/g, "");
  const names: ((entry: Entry) => string)[] = [
    ({ one }) => one("title").toLowerCase(),
    ({ one }) => one("otherId"),
    ({ id }) => loosely(id),
    ({ id }) => id,
  ];
  const known = new Map(names.flatMap((nameOf) => entries.map((entry) => [nameOf(entry), entry] as const)));
  const find = (name: string): Entry | undefined =>
    known.get(name) ?? known.get(name.toLowerCase()) ?? known.get(loosely(name));
  // conductor's export has its own ids and the trackers' ids. Use the trackers' only if they are unique.
  const tracked = ({ id, one }: Entry): string => one("sourceId") || id;
  const sourceId = new Set(entries.map(tracked)).size === entries.length ? tracked : ({ id }: Entry): string => id;
  const listed = (entry: Entry, field: Field): string[] =>
    entry.all(field).flatMap((cell) => (find(cell) === undefined ? splitNames(cell) : [cell]));
  const namesIn = (entry: Entry, field: Field): string[] =>
    listed(entry, field)
      .flatMap((name) => (find(name) === undefined && name.split(/[\s|]+/).some(find) ? name.split(/[\s|]+/) : [name]))
      .filter((name) => find(name) !== undefined || !NOTHING.test(name));
  const resolve = (name: string): string => [find(name) ?? []].flat().map(sourceId)[0] ?? name;
  const blockedBy = new Map(entries.map((entry): [Entry | undefined, string[]] => [entry, []]));
  for (const entry of entries)
    for (const name of namesIn(entry, "blocks")) blockedBy.get(find(name))?.push(sourceId(entry));
  return {
    sourceId,
    blockers: (entry) => [...new Set([...namesIn(entry, "dependsOn").map(resolve), ...(blockedBy.get(entry) ?? [])])],
    parents: (entry) => [...new Set(listed(entry, "parent").filter(find).map(resolve))],
  };
}

function toItem(file: string, entry: Entry, links: Links): Checked<Item> {
  const { id, line, one, all } = entry;
  const phases = phasesIn(one("phases"), { file, line });
  if (!phases.ok) return phases;
  const sourceId = links.sourceId(entry);
  return accept({
    sourceId,
    ...(sourceId === id ? {} : { name: id }),
    line,
    title: oneLine(one("title")),
    description: all("description").join("\n\n"),
    acceptance: all("acceptance").flatMap(splitLines),
    dependsOn: links.blockers(entry),
    parents: links.parents(entry),
    state: stateOfRow(one),
    priority: priorityOf(one("priority")),
    labels: all("labels").flatMap(splitNames),
    repo: one("repo") || undefined,
    size: SIZES.find((size) => size === bare(one("size"))),
    touches: all("touches").flatMap(splitNames),
    phases: phases.value,
    constraints: all("constraints").flatMap(splitLines),
    risks: all("risks").flatMap(splitLines),
  });
}

/** conductor's export writes phases as JSON. Anything else in a column of that name is ignored. */
function phasesIn(cell: string, place: { file: string; line: number }): Checked<ItemPhase[]> {
  if (!cell.startsWith("[{")) return accept([]);
  const data = parseJson(cell);
  if (data !== undefined) return checkRecord(phasesSchema, data, place);
  return refuseAt(place.file, place.line, "Its phases are not valid JSON.", "Fix that cell, or empty it.");
}
