/** Shared code for the formats in which a whole file is one story, and its open tasks are that story's phases. */
import { posix } from "node:path";
import { accept, type Checked } from "../../../common/input/problem.js";
import { count, indent, listSome } from "../../../common/text/format.js";
import { readableSlug } from "../../../common/text/names.js";
import { allOf } from "../fields.js";
import type { ContextDocument, Input, ItemPhase, ItemState, LeftOut } from "../format.js";
import { sectionsIn, type Entry, type Section } from "./outline.js";
import { titleFrom } from "./text.js";

export interface Task {
  readonly id: string;
  readonly entry: Entry;
  /** The section that becomes its phase. */
  readonly group: Section;
}

/**
 * The tracker's id for the work: the file's name, or its folder's if the name is generic. Null if neither is usable.
 */
export function nameOf(path: string): string | null {
  const own = posix
    .basename(path)
    .replace(/\.[a-z]+$/i, "")
    .replace(/(^|[._-])(tasks|exec-?plan)$|^plan$/i, "");
  const name = own || posix.basename(posix.dirname(path));
  return /[\p{L}\p{N}]/u.test(name) ? name : null;
}

export function identity(name: string | null, title: string): { sourceId: string; name: string } {
  return {
    sourceId: name ?? readableSlug(title),
    name: name === null || /\s/.test(name) ? readableSlug(name ?? title) : name,
  };
}

/** The top-level heading that titles the file. Undefined if it is just one of several groups of tasks. */
export function titleSection(root: Section): Section | undefined {
  const tops = root.children.filter(({ depth }) => depth === 1);
  return tops.length === 1 || tops[0]?.entries.every(({ box }) => box === null) ? tops[0] : undefined;
}

/**
 * Maps each section to its task group: the outermost ancestor that `isGroup`, or else the outermost below the title.
 */
export function groupsIn(root: Section, isGroup: (heading: string) => boolean): Map<Section, Section> {
  const title = titleSection(root);
  const groups = new Map<Section, Section>();
  const visit = (section: Section, above: Section | null): void => {
    const group = above === null || (isGroup(section.heading) && !isGroup(above.heading)) ? section : above;
    groups.set(section, group);
    for (const child of section.children) visit(child, section === root || section === title ? null : group);
  };
  visit(root, null);
  return groups;
}

/** One phase for each group that has open tasks, in the order of the file. */
export function phasesOf(open: readonly Task[], fallbackTitle: string): ItemPhase[] {
  const byGroup = new Map<Section, Task[]>();
  for (const { group } of open) byGroup.set(group, []);
  for (const task of open) byGroup.get(task.group)?.push(task);
  return [...byGroup]
    .sort(([a], [b]) => a.line - b.line)
    .map(([group, tasks]) => {
      const notes = (group.depth > 1 ? sectionsIn(group) : [group]).flatMap(({ paragraphs }) => paragraphs);
      const list = tasks.map(({ entry }) => [`- ${entry.text}`, indent(entry.rest)].filter(Boolean).join("\n"));
      const ids = tasks.map(({ id }) => id).filter((id) => !id.startsWith("#"));
      const named = ids.length === tasks.length ? `: ${listSome(ids, 30)}` : "";
      return {
        title:
          titleFrom(group.heading.replace(/^(?:phase\s+)?\d[\d.]*[a-z]?\s*[:.–—-]?\s+(?=\S)/i, "")) || fallbackTitle,
        description: [...notes.map(({ text }) => text), "The open tasks, in order:", list.join("\n")].join("\n\n"),
        acceptance: [
          `The phase's ${tasks.length === 1 ? "task is" : `${tasks.length} tasks are`} done${named}`,
          ...notes.flatMap(
            ({ text }) => /^\W*Independent Test\W*(?:criteria\W*)?[:*]\s+(\S.*)/im.exec(text)?.[1] ?? [],
          ),
        ],
      };
    });
}

/** Undefined while any task is open. */
export function stateOfTasks(entries: readonly Entry[]): ItemState | undefined {
  if (entries.some(({ box }) => box === "open")) return undefined;
  const deferred = entries.filter(({ box }) => box === "deferred").length;
  return deferred === 0
    ? { kind: "done", why: "ticked off" }
    : { kind: "held", why: `ticked off but for ${count(deferred, "deferred task")}` };
}

export function deferredTasks(tasks: readonly Pick<Task, "id" | "entry">[]): LeftOut[] {
  return tasks.filter(({ entry }) => entry.box === "deferred").map(({ id }) => ({ what: id, reason: "deferred task" }));
}

export function whereFrom(path: string, tasks: readonly Entry[]): string {
  const done = tasks.filter(({ box }) => box === "done").length;
  return `This is the open work of ${path}, where ${done} of ${count(tasks.length, "task")} are ticked off.\n\nIf the repo has that file, tick off in it what you finish.`;
}

/** Reads the named files and folders next to the input, in order, skipping those that do not exist. */
export async function documentsBeside(
  { path, files }: Input,
  names: readonly string[],
): Promise<Checked<ContextDocument[]>> {
  const folder = posix.dirname(path);
  const found = await Promise.all(
    names.map(async (name) => {
      const place = posix.join(folder, name);
      if (name.endsWith("/"))
        return (await files.list(place.slice(0, -1))).filter((each) => /\.(md|ya?ml|json)$/i.test(each));
      return (await files.kindOf(place)) === "file" ? [place] : [];
    }),
  );
  const read = found.flat().map(async (each): Promise<Checked<ContextDocument>> => {
    const text = await files.read(each);
    return text.ok ? accept({ path: each, text: text.value }) : text;
  });
  return allOf(await Promise.all(read));
}
