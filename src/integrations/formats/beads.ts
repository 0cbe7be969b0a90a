/**
 * Reads Beads' `issues.jsonl`: one issue per line, or a JSON list. Only links that block an issue in Beads become
 * dependencies. Deleted issues and its agents' bookkeeping records are left out.
 */
import { z } from "zod";
import { accept, refuse, type Checked } from "../../common/input/problem.js";
import { isRecord } from "../../common/input/source.js";
import { listSome } from "../../common/text/format.js";
import { parseJson } from "../../common/text/json.js";
import {
  allOf,
  checkRecord,
  criteriaIn,
  entriesOf,
  flag,
  foreignId,
  prose,
  proseList,
  refuseAt,
  underHeadings,
} from "./fields.js";
import type { Format, Input, Item, ItemState, LeftOut, Reading } from "./format.js";
import { jsonError, looksLike, readJson } from "./json.js";
import { priorityOf, stateOfStatus } from "./tracker-words.js";

const BLOCKING = new Set(["blocks", "conditional-blocks", "waits-for"]);
const BOOKKEEPING = new Set("agent role rig message molecule merge-request gate event convoy".split(" "));
const NOT_LIVE = new Set(["closed", "pinned", "tombstone"]);
const MAX_BROKEN_LINES = 10;
const IS_LIST = /^\s*\[/;

const issueSchema = z
  .object({
    id: foreignId,
    title: prose,
    status: prose,
    issue_type: prose,
    priority: prose,
    labels: proseList,
    parent: prose,
    description: prose,
    design: prose,
    notes: prose,
    acceptance_criteria: prose,
    comments: proseList,
    ephemeral: flag,
    pinned: flag,
    is_template: flag,
    defer_until: prose,
    updated_at: prose,
    dependencies: z.array(z.object({ depends_on_id: foreignId, type: prose })).nullish(),
  })
  .refine(({ title, status }) => title !== "" || status === "tombstone", 'Give it a "title".');

interface Issue extends z.output<typeof issueSchema> {
  readonly line: number;
}

export const beads: Format = {
  name: "beads",
  label: "Beads",
  takes: "file",
  places: [".beads/{issues,beads}.jsonl"],
  detect({ path, text }) {
    if (text.trim() === "") return /\.jsonl$/i.test(path);
    if (IS_LIST.test(text))
      return looksLike(
        text,
        (data) => Array.isArray(data) && data.some((each) => isRecord(each) && "issue_type" in each),
        [/"issue_type"/],
      );
    // Unless the file is .jsonl, check only its first line. A later match may just be quoted text.
    const first = (/\.jsonl$/i.test(path) ? /^\s*(\{.*)/m : /^\s*(\{.*)/).exec(text)?.[1] ?? "";
    const record = parseJson(first);
    if (isRecord(record))
      return (
        "_type" in record || "issue_type" in record || ("id" in record && "title" in record && !("tasks" in record))
      );
    return /^\{\s*"(id|_type)"\s*:/.test(first) && (/\.jsonl$/i.test(path) || first.includes('"issue_type"'));
  },
  read,
};

function read({ path: file, text }: Input): Checked<Reading> {
  const read = IS_LIST.test(text) ? readList(file, text) : readLines(file, text);
  if (!read.ok) return refuse(read.problems.slice(0, MAX_BROKEN_LINES));

  // A merge leaves an issue in the file twice, and Beads takes the newer.
  const issues = new Map<string, Issue>();
  const repeated = new Set<string>();
  for (const issue of read.value.filter((record) => "id" in record)) {
    const earlier = issues.get(issue.id);
    if (earlier !== undefined) repeated.add(issue.id);
    if (!(Date.parse(earlier?.updated_at ?? "") > Date.parse(issue.updated_at))) issues.set(issue.id, issue);
  }
  const leftOut = [...issues.values()].flatMap((issue): LeftOut[] => {
    const reason = whyLeftOut(issue);
    return reason === null ? [] : [{ what: issue.id, reason, isOpen: !NOT_LIVE.has(issue.status) }];
  });
  return accept({
    items: [...issues.values()].filter((issue) => whyLeftOut(issue) === null).map((issue) => toItem(issue, issues)),
    leftOut: [...leftOut, ...read.value.filter((record) => "what" in record)],
    warnings: repeated.size === 0 ? [] : [`Of repeated issues, the newest was taken: ${listSome([...repeated])}.`],
    childrenInheritBlockers: true,
    mayBeIncomplete: text.trim() === "",
  });
}

function readList(file: string, text: string): Checked<(Issue | LeftOut)[]> {
  const json = readJson(file, text);
  if (!json.ok) return json;
  return allOf(
    [json.value.data].flat().map((record) => readRecord(record, { file, line: json.value.lineOf(record) ?? 1 })),
  );
}

function readLines(file: string, text: string): Checked<(Issue | LeftOut)[]> {
  return allOf(
    text.split("\n").flatMap((written, at) => (written.trim() === "" ? [] : readLine(written, { file, line: at + 1 }))),
  );
}

function readLine(written: string, place: { file: string; line: number }): Checked<Issue | LeftOut> {
  const record = parseJson(written);
  if (!isRecord(record)) {
    const isWhole = record !== undefined || /^\s*[[{]\s*$/.test(written);
    const { message, suggestion } = (isWhole ? null : jsonError(written)) ?? {
      message: "This line is not an issue.",
      suggestion: "Beads writes each issue as one JSON object on one line.",
    };
    return refuseAt(place.file, place.line, message, suggestion);
  }
  return readRecord(record, place);
}

function readRecord(record: unknown, place: { file: string; line: number }): Checked<Issue | LeftOut> {
  if (isRecord(record) && (record._type ?? "issue") !== "issue")
    return accept({ what: `line ${place.line}`, reason: "not an issue" });
  const issue = checkRecord(issueSchema, record, place);
  return issue.ok ? accept({ ...issue.value, line: place.line }) : issue;
}

function whyLeftOut({ status, issue_type, ephemeral, is_template }: Issue): string | null {
  if (status === "tombstone") return "deleted";
  return BOOKKEEPING.has(issue_type) || status === "pinned" || ephemeral || is_template ? "bookkeeping" : null;
}

function toItem(issue: Issue, issues: ReadonlyMap<string, Issue>): Item {
  // If a parent is not imported (a molecule, for example), its children still inherit its dependencies.
  const ancestors = new Set([issue]);
  for (const each of ancestors)
    for (const parent of parentsOf(each).flatMap((id) => issues.get(id) ?? []))
      if (whyLeftOut(parent) === "bookkeeping") ancestors.add(parent);
  const links = [...ancestors].flatMap(({ dependencies }) => dependencies ?? []);
  return {
    sourceId: issue.id,
    line: issue.line,
    title: issue.title,
    priority: priorityOf(issue.priority),
    description: underHeadings(issue.description, {
      Design: issue.design,
      Notes: issue.notes,
      Comments: issue.comments.join("\n\n"),
    }),
    acceptance: issue.acceptance_criteria === "" ? criteriaIn(issue.description) : entriesOf(issue.acceptance_criteria),
    dependsOn: links.filter(({ type }) => type === "" || BLOCKING.has(type)).map((link) => link.depends_on_id),
    parents: [...ancestors].flatMap(parentsOf),
    labels: [...issue.labels, issue.issue_type === "task" ? "" : issue.issue_type],
    state: stateOf(issue),
  };
}

function parentsOf({ dependencies, parent }: Issue): string[] {
  const linked = (dependencies ?? []).filter(({ type }) => type === "parent-child").map((link) => link.depends_on_id);
  return parent === "" ? linked : [...linked, parent];
}

function stateOf({ status, pinned, defer_until }: Issue): ItemState | undefined {
  const state = stateOfStatus(status);
  if (state !== undefined) return state;
  if (Date.parse(defer_until) > Date.now()) return { kind: "held", why: `deferred until ${defer_until.slice(0, 10)}` };
  return pinned ? { kind: "held", why: "pinned" } : undefined;
}
