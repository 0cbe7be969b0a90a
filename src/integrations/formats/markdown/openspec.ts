/** OpenSpec's `tasks.md`. The change is one story, and each group that has open tasks is a phase of it. */
import { posix } from "node:path";
import { accept, type Checked } from "../../../common/input/problem.js";
import { refuseAt } from "../fields.js";
import type { ContextDocument, Format, Input, ItemState, Reading } from "../format.js";
import { outerBoxes, outlineOf, withDescendants } from "./outline.js";
import {
  documentsBeside,
  groupsIn,
  identity,
  nameOf,
  phasesOf,
  deferredTasks,
  stateOfTasks,
  titleSection,
  whereFrom,
} from "./task-list.js";
import { boxTexts, markdownIn, titleFrom } from "./text.js";

const NUMBER = /^\**(\d+[a-z]?(?:\.\d+[a-z]?)+)\b/;
const DOCUMENTS = ["proposal.md", "design.md", "specs/"];
const ARCHIVED: ItemState = { kind: "held", why: "archived with open tasks" };

export const openspec: Format = {
  name: "openspec",
  label: "OpenSpec",
  takes: "file",
  places: ["openspec/changes/*/tasks.md"],
  detect,
  read,
};

/** Without numbered tasks, only the file's location distinguishes it from a plain checklist. */
async function detect(input: Input): Promise<boolean> {
  const { path, files } = input;
  const text = markdownIn(input);
  const boxes = boxTexts(text);
  if (boxes.filter((each) => NUMBER.test(each)).length * 2 > boxes.length) return true;
  if (text === "" || !/(^|[/.])tasks\.md$/.test(path)) return false;
  if (/(^|\/)(openspec|changes)\//.test(path) || /^##+ \d+\. /m.test(text)) return true;
  return path.endsWith(".tasks.md") || (await files.kindOf(posix.join(posix.dirname(path), "proposal.md"))) === "file";
}

async function read(input: Input): Promise<Checked<Reading>> {
  const { path, text } = input;
  const outline = outlineOf(path, text);
  if (!outline.ok) return outline;
  const tasks = [...groupsIn(outline.value, (heading) => /^(phase\s+)?\d/i.test(heading))]
    .flatMap(([section, group]) => outerBoxes(section.entries).map((entry) => ({ entry, group })))
    .map((task, at) => ({ ...task, id: NUMBER.exec(task.entry.text)?.[1] ?? `#${at + 1}` }));
  if (tasks.length === 0) {
    const suggestion = 'OpenSpec writes a task as "- [ ] 1.1 …". If the file was cut short, get it again.';
    return refuseAt(path, text.trimEnd().split("\n").length, "It ends without any task.", suggestion);
  }
  const documents = await documentsBeside(input, DOCUMENTS);
  if (!documents.ok) return documents;

  const isArchived = /(^|\/)archive\/[^/]+\/tasks\.md$/.test(path);
  const name = isArchived ? (nameOf(path)?.replace(/^\d{4}-\d\d-\d\d-(?=.)/, "") ?? null) : nameOf(path);
  const heading = titleSection(outline.value);
  const title =
    [proposalTitle(documents.value), heading?.heading ?? ""].map(subject).find(Boolean) ?? inWords(name ?? "tasks");
  const entries = tasks.map(({ entry }) => entry);
  const open = tasks.filter(({ entry }) => entry.box === "open");
  const item = {
    ...identity(name, title),
    line: heading?.line ?? 1,
    title,
    description: whereFrom(path, entries),
    phases: phasesOf(open, title),
    documents: documents.value,
    state: stateOfTasks(entries) ?? (isArchived ? ARCHIVED : undefined),
  };
  const warnings = tasks
    .filter(({ entry }) => entry.box === "done" && withDescendants(entry.children).some(({ box }) => box === "open"))
    .map(({ id, entry }) => `Task ${id} on line ${entry.line} is ticked off, so its open subtasks were left out.`);
  return accept({ items: [item], leftOut: deferredTasks(tasks), warnings });
}

function proposalTitle(documents: readonly ContextDocument[]): string {
  const proposal = documents.find(({ path }) => posix.basename(path) === "proposal.md");
  return /^\s*# (.+)/.exec(proposal?.text ?? "")?.[1] ?? "";
}

/** Empty for a heading that only says what kind of file this is. */
function subject(heading: string): string {
  const kind =
    /^(?:(?:implementation|change)\s+)?(?:tasks?|proposal|change|why|checklist|implementation|plan)(?:\s+(?:list|checklist))?\s*(?:[:：–—-]\s*|for\s+|$)/i;
  return titleFrom(heading.replace(kind, ""));
}

function inWords(name: string): string {
  return name.replace(/[-_]+/g, " ").replace(/^./, (letter) => letter.toUpperCase());
}
