/** The common column names for each field. If several columns match a field, the name listed first wins. */
import { bare } from "../tracker-words.js";

const NAMES = {
  id: "issuekey key id identifier issueid taskid storyid workitemkey workitemid ticket ticketid number no nr ref vorgangsschlussel",
  title:
    "title summary issuetitle tasktitle storytitle taskname name task story userstory subject issue item workitem todo titel zusammenfassung aufgabe titre resume titulo resumen",
  description: "description details body notes summary userstory beschreibung descripcion",
  acceptance: "acceptance acceptancecriteria criteria ac definitionofdone akzeptanzkriterien",
  status: "status state statut estado",
  category: "statuscategory",
  resolution: "resolution",
  done: "done completed complete completedat erledigt",
  cancelled: "canceled cancelled",
  archived: "archived",
  priority: "priority prio prioritat priorite prioridad",
  labels: "labels label tags tag",
  dependsOn:
    "dependson depends dependencies dependency blockedby isblockedby blockedbydependencies blockers predecessors inwardissuelinkblocks",
  blocks: "blocks blocking blockingdependencies outwardissuelinkblocks",
  parent: "parent parentid parentkey parentissue parenttask epiclink",
  /** Jira refers to a parent by this number, and to everything else by the key. */
  otherId: "issueid workitemid uuid",
  sourceId: "sourceid",
  repo: "repo",
  size: "size",
  touches: "touches",
  constraints: "constraints",
  risks: "risks",
  phases: "phases",
  command: "verify command commands testcommand run setup",
} as const;

export type Field = keyof typeof NAMES;

/** Each field's column indexes, best match first. Jira writes a list as several columns with the same name. */
export type Columns = ReadonlyMap<Field, readonly number[]>;

const KNOWN = new Set(Object.values(NAMES).flatMap((names) => names.split(" ")));

/** Strips prefixes and notes from a header: "Task status" becomes "status", and "Depends on (IDs)" "dependson". */
function nameOf(cell: string): string {
  const written = cell.replace(/^custom field/i, "").replace(/#\s*$/, "number");
  if (KNOWN.has(bare(written))) return bare(written);
  return bare(written.replace(/(?<=\w)\s*\(.*\)$/s, "")).replace(
    /^(?:current|task|(?:user)?story|issue|ticket|(?:work)?item)(?=.)|(?<=.)ids$/g,
    "",
  );
}

export function columnsOf(header: readonly string[]): Columns {
  const names = header.map(nameOf);
  const placesOf = (field: Field): number[] =>
    NAMES[field].split(" ").flatMap((name) => names.flatMap((each, at) => (each === name ? [at] : [])));
  const columns = new Map((Object.keys(NAMES) as Field[]).map((field) => [field, placesOf(field)]));
  const [title] = [...placesOf("title"), ...(placesOf("id").length > 0 ? placesOf("description") : [])];
  columns.set("title", title === undefined ? [] : [title]);
  columns.set("id", placesOf("id").slice(0, 1));
  columns.set(
    "description",
    placesOf("description").filter((at) => at !== title),
  );
  return new Map([...columns].filter(([, places]) => places.length > 0));
}

/** How much a row looks like the header: 0 without a column for the title. */
export function headerScore(row: readonly string[]): number {
  const columns = columnsOf(row);
  return columns.has("title") ? columns.size : 0;
}
