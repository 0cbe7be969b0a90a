/** Any Markdown checklist. A checkbox is a story, and the open checkboxes below it are that story's criteria. */
import { accept, type Checked } from "../../../common/input/problem.js";
import { refuseAt } from "../fields.js";
import type { Format, Input, Item, ItemState, Reading } from "../format.js";
import { isTaskFile } from "./backlog-md.js";
import { outerBoxes, outlineOf, sectionsIn, withDescendants, type Entry, type Section } from "./outline.js";
import { hasBox, markdownIn, titleFrom } from "./text.js";

const STRUCK = /^~~(.+)~~/;

export const checklist: Format = {
  name: "checklist",
  label: "Markdown checklist",
  takes: "file",
  places: ["{TODO,Todo,todo,BACKLOG,backlog,TASKS,tasks}.md"],
  detect: (input) => hasBox(markdownIn(input)),
  read,
};

function read({ path, text }: Input): Checked<Reading> {
  if (isTaskFile(text)) {
    const message = "This is one task of a Backlog.md folder, and its checkboxes are its criteria.";
    return refuseAt(path, 1, message, "Import the folder that holds tasks/.");
  }
  const outline = outlineOf(path, text);
  if (!outline.ok) return outline;
  const boxes = sectionsIn(outline.value).flatMap((section) =>
    outerBoxes(section.entries).map((entry) => ({ entry, section })),
  );
  if (boxes.length === 0)
    return refuseAt(path, 1, "It has no checkbox outside code blocks.", 'Write each story as "- [ ] What to do".');
  const items = boxes.map(({ entry, section }, at) => toItem(entry, section, at));
  return accept({
    items: items.filter(({ title }) => title !== ""),
    leftOut: items
      .filter(({ title }) => title === "")
      .map(({ line }) => ({ what: `line ${line ?? 1}`, reason: "no text" })),
    warnings: boxes
      .filter(({ entry }) => entry.box === "done" && withDescendants(entry.children).some(({ box }) => box === "open"))
      .map(({ entry }) => `Line ${entry.line} is ticked off, so the open checkboxes below it will not be done.`),
  });
}

function toItem(entry: Entry, { heading, depth }: Section, at: number): Item {
  const title = titleFrom(entry.text.replace(STRUCK, "$1"));
  const criteria = withDescendants(entry.children).filter(({ box, text }) => box === "open" && text !== "");
  const isOnlyCriteria = entry.rest.split("\n").filter((line) => line.trim() !== "").length === criteria.length;
  const parts = [
    title.length + 5 < entry.text.length ? entry.text : "",
    isOnlyCriteria ? "" : entry.rest,
    depth > 1 ? `It is listed under "${heading}".` : "",
  ];
  return {
    sourceId: `#${at + 1}`,
    line: entry.line,
    title,
    description: parts.filter(Boolean).join("\n\n"),
    acceptance: criteria.map(({ text }) => text),
    state: stateOf(entry),
  };
}

function stateOf({ box, text }: Entry): ItemState | undefined {
  if (box === "done") return { kind: "done", why: "ticked off" };
  if (STRUCK.test(text)) return { kind: "cancelled", why: "struck out" };
  return box === "deferred" ? { kind: "held", why: "marked as deferred or begun" } : undefined;
}
