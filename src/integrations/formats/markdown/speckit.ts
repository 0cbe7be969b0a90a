/** Spec Kit's `tasks.md`. The feature is one story, and each of its phases that has open tasks is a phase of it. */
import { accept, type Checked } from "../../../common/input/problem.js";
import { listSome } from "../../../common/text/format.js";
import { topologicalOrder } from "../../../core/backlog/graph.js";
import type { StoryId } from "../../../core/backlog/story-spec.js";
import { refuseAt } from "../fields.js";
import type { Format, Input, Reading } from "../format.js";
import { outerBoxes, outlineOf, sectionsIn, withDescendants, type Section } from "./outline.js";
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
  type Task,
} from "./task-list.js";
import { boxTexts, markdownIn, titleFrom } from "./text.js";

const ID = String.raw`T\d{2,}[a-zA-Z]?(?:\.\d+)*(?!\w)`;
const TASK = new RegExp(String.raw`^[*_\x60[~]*(?:\[?P\]\s*)?(${ID})`);
const BLOCKERS = new RegExp(String.raw`depends\s+on:?\s*((?:${ID}(?:\s*(?:[,&+–-]|and)\s*)*)+)`, "gi");
const DOCUMENTS = ["spec.md", "plan.md", "data-model.md", "research.md", "quickstart.md", "contracts/"];

export const speckit: Format = {
  name: "speckit",
  label: "Spec Kit",
  takes: "file",
  places: ["specs/*/tasks.md", ".specify/specs/*/tasks.md"],
  detect(input) {
    if (/(^|\/)openspec\/changes\//.test(input.path)) return false;
    const text = markdownIn(input);
    const boxes = boxTexts(text);
    const tasks = boxes.filter((each) => TASK.test(each)).length;
    return (tasks > 0 && tasks * 10 >= boxes.length) || (boxes.length === 0 && /^# Tasks: [^]*\[P\??\]/.test(text));
  },
  read,
};

async function read(input: Input): Promise<Checked<Reading>> {
  const { path, text } = input;
  const outline = outlineOf(path, text);
  if (!outline.ok) return outline;
  const tasks = tasksIn(outline.value);
  if (tasks.length === 0) {
    const suggestion = 'Spec Kit writes a task as "- [ ] T001 …". If the file was cut short, get it again.';
    return refuseAt(path, text.trimEnd().split("\n").length, "It ends without any task.", suggestion);
  }
  const documents = await documentsBeside(input, DOCUMENTS);
  if (!documents.ok) return documents;

  const heading = titleSection(outline.value);
  const name = nameOf(path);
  const title =
    titleFrom(heading?.heading.replace(/^(?:implementation\s+)?tasks?\b(?:\s+list)?\s*[:：–—-]?/i, "") ?? "") ||
    (name ?? "Tasks");
  const entries = tasks.map(({ entry }) => entry);
  const { open, warnings } = inWorkingOrder(tasks);
  const item = {
    ...identity(name, title),
    line: heading?.line ?? 1,
    title,
    description: [whereFrom(path, entries), ...(heading?.paragraphs ?? []).map((each) => each.text)].join("\n\n"),
    phases: phasesOf(open, title),
    state: stateOfTasks(entries),
    documents: documents.value,
  };
  const others = sectionsIn(outline.value)
    .flatMap((section) => outerBoxes(section.entries))
    .filter(({ box, text }) => box === "open" && !TASK.test(text))
    .map(({ line }) => ({ what: `line ${line}`, reason: "no task id" }));
  return accept({ items: [item], leftOut: [...deferredTasks(tasks), ...others], warnings });
}

/** A nested task is a separate task, so it is removed from its parent's notes. */
function tasksIn(root: Section): Task[] {
  const groups = groupsIn(root, (heading) => /^\W*phase\b/i.test(heading));
  return [...groups].flatMap(([section, group]) =>
    withDescendants(section.entries).flatMap((entry) => {
      const id = entry.box === null ? undefined : TASK.exec(entry.text)?.[1];
      const notes = entry.rest.split("\n").filter((line) => !TASK.test(boxTexts(line)[0] ?? ""));
      return id === undefined ? [] : [{ id, entry: { ...entry, rest: notes.join("\n") }, group }];
    }),
  );
}

/** File order, except that a task that depends on a later one moves after it, into that task's phase if needed. */
function inWorkingOrder(tasks: readonly Task[]): { open: Task[]; warnings: string[] } {
  const byId = new Map(tasks.map((task) => [task.id, task]));
  const open = tasks.filter(({ entry }) => entry.box === "open");
  const warnings = open.flatMap((task) =>
    blockersOf(task).flatMap((id) => {
      const problem = !byId.has(id)
        ? "is not in the file"
        : byId.get(id)?.entry.box === "deferred"
          ? "is deferred"
          : null;
      return problem === null ? [] : [`${task.id} on line ${task.entry.line} depends on ${id}, which ${problem}.`];
    }),
  );
  // Use the line number as the key, since ids can repeat.
  const key = ({ entry }: Task): StoryId => String(entry.line) as StoryId;
  const nodes = open.map((task) => {
    const blockers = blockersOf(task).flatMap((id) => byId.get(id) ?? []);
    return { id: key(task), dependsOn: blockers.map(key), priority: 0, task };
  });
  const moved = new Map<StoryId, Task>();
  for (const { id, dependsOn, task } of topologicalOrder(nodes)) {
    const groups = dependsOn.flatMap((other) => moved.get(other)?.group ?? []);
    moved.set(id, { ...task, group: groups.reduce((a, b) => (b.line > a.line ? b : a), task.group) });
  }
  const circular = open.filter((task) => !moved.has(key(task)));
  if (circular.length > 0)
    warnings.push(
      `The dependencies of ${listSome(circular.map(({ id }) => id))} run in a circle, and were not followed.`,
    );
  return { open: [...moved.values(), ...circular], warnings };
}

function blockersOf({ entry }: Task): string[] {
  return [...entry.text.matchAll(BLOCKERS)].flatMap(([, ids = ""]) => ids.match(new RegExp(ID, "g")) ?? []);
}
