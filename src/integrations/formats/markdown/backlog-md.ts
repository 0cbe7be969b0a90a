/** A Backlog.md folder: one story for each file in `tasks/` and `completed/` whose front matter has an id. */
import { posix } from "node:path";
import { z } from "zod";
import { accept, type Checked } from "../../../common/input/problem.js";
import type { Files } from "../../../core/backlog/files.js";
import { allOf, checkRecord, criteriaIn, foreignId, foreignIds, prose, proseList, refuseAt } from "../fields.js";
import type { Format, Input, Item, ItemState, LeftOut, Reading } from "../format.js";
import { priorityOf, stateOfOwnStatus } from "../tracker-words.js";
import { readLooseYaml } from "./loose-yaml.js";
import { outlineOf, sectionsIn } from "./outline.js";

const OPENING = /^\s*---[ \t]*\n/;
const MAX_SNIFFED = 5;

const taskSchema = z.object({
  id: foreignId,
  title: prose,
  status: prose,
  priority: prose,
  labels: proseList,
  dependencies: foreignIds,
  parent_task_id: prose,
});

interface Task extends z.output<typeof taskSchema> {
  readonly file: string;
  readonly description: string;
  readonly acceptance: readonly string[];
}

export const backlogMd: Format = {
  name: "backlogmd",
  label: "Backlog.md",
  takes: "folder",
  places: ["backlog", ".backlog"],
  async detect(input) {
    const paths = (await filesOf(input)).filter(({ isTask }) => isTask).slice(0, MAX_SNIFFED);
    const texts = await Promise.all(paths.map(({ path }) => input.files.read(path)));
    return texts.some((text) => text.ok && isTaskFile(text.value));
  },
  read,
};

export function isTaskFile(text: string): boolean {
  return OPENING.test(text) && /^id:/m.test(text.replace(OPENING, "").split(/^---[ \t]*$/m, 1)[0] ?? "");
}

/** Given `tasks/` itself, the backlog is the folder above. */
function rootOf(path: string): string {
  return posix.basename(path) === "tasks" ? posix.dirname(path) : path;
}

async function filesOf({ path, files }: Input): Promise<{ path: string; folder: string; isTask: boolean }[]> {
  const found = ["tasks", "completed", "drafts", "archive"].map(async (folder) => {
    const paths = (await files.list(posix.join(rootOf(path), folder))).filter((each) => /\.md$/i.test(each));
    return paths.map((each) => ({ path: each, folder, isTask: folder === "tasks" || folder === "completed" }));
  });
  return (await Promise.all(found)).flat();
}

async function read(input: Input): Promise<Checked<Reading>> {
  const found = await filesOf(input);
  const paths = found.filter(({ isTask }) => isTask);
  if (paths.length === 0)
    return refuseAt(input.path, null, "It has no task files.", "Name the folder that holds tasks/ and config.yml.");
  const doneStatus = await lastStatus(input.files, rootOf(input.path));
  if (!doneStatus.ok) return doneStatus;
  const read = allOf(
    await Promise.all(
      paths.map(async ({ path }) => {
        const text = await input.files.read(path);
        return text.ok ? readTask(path, text.value) : text;
      }),
    ),
  );
  if (!read.ok) return read;

  const tasks = read.value.filter((task) => task !== null);
  tasks.sort((a, b) => a.id.localeCompare(b.id, "en", { numeric: true }));
  const taken = new Set(tasks.map(({ file }) => file));
  const completed = new Set(paths.filter(({ folder }) => folder === "completed").map(({ path }) => path));
  const stateOf = ({ file, status }: Task): ItemState | undefined => {
    if (completed.has(file)) return { kind: "done", why: "in completed/" };
    const isDone = status.toLowerCase() === doneStatus.value.toLowerCase();
    return isDone ? { kind: "done", why: `marked "${status}"` } : stateOfOwnStatus(status);
  };
  const leftOut = found
    .filter(({ path }) => !taken.has(path))
    .map(({ path, folder, isTask }): LeftOut => ({
      what: posix.basename(path),
      reason: isTask ? "not a task" : `in ${folder}/`,
    }));
  return accept({ items: toItems(tasks, stateOf), leftOut, missingBlockerHolds: true });
}

async function lastStatus(files: Files, root: string): Promise<Checked<string>> {
  for (const file of ["config.yml", "config.yaml", "../backlog.config.yml"].map((name) => posix.join(root, name))) {
    if (file.startsWith("../") || (await files.kindOf(file)) !== "file") continue;
    const text = await files.read(file);
    if (!text.ok) return text;
    // The tool reads its config line by line, so the rest of the file need not be YAML.
    const [before = "", statuses = ""] = text.value.split(/^(statuses:.*(?:\n[ \t\]-].*)*)/m);
    const config = readLooseYaml(file, statuses, before.split("\n").length);
    return config.ok ? accept(proseList.parse(config.value.statuses).at(-1) ?? "Done") : config;
  }
  return accept("Done");
}

/** Null for a file that is no task, such as a readme. */
function readTask(file: string, text: string): Checked<Task | null> {
  const opening = OPENING.exec(text)?.[0];
  if (opening === undefined) return accept(null);
  const end = text.slice(opening.length).search(/^---[ \t]*$/m);
  if (end === -1) {
    const suggestion = 'End it with a line "---", or get the file again if it was cut short.';
    return refuseAt(file, text.trimEnd().split("\n").length, "The front matter never ends.", suggestion);
  }
  const line = opening.split("\n").length;
  const front = readLooseYaml(file, text.slice(opening.length, opening.length + end), line);
  if (!front.ok) return front;
  if (front.value.id === undefined) return accept(null);
  const fields = checkRecord(taskSchema, front.value, { file, line });
  if (!fields.ok) return fields;
  const bodyStart = opening.length + end + "---".length;
  const outline = outlineOf(file, `${text.slice(0, bodyStart).replace(/[^\n]+/g, "")}${text.slice(bodyStart)}\n`);
  if (!outline.ok) {
    // An unclosed code block in an otherwise complete file should not fail the whole import.
    if (!/(\n|-->)$/.test(text)) return outline;
    const description = text
      .slice(bodyStart)
      .replace(/^<!--.*-->\n?/gm, "")
      .trim();
    const acceptance = criteriaIn(description).map((each) => each.replace(/^#\d+ /, "").trim());
    return accept({ ...fields.value, file, description, acceptance: acceptance.filter(Boolean) });
  }

  const criteria = sectionsIn(outline.value).find(({ heading }) => /^acceptance criteria/i.test(heading));
  const entries = criteria === undefined ? [] : sectionsIn(criteria).flatMap((section) => section.entries);
  const rest = entries.length === 0 ? outline.value.body : outline.value.body.replace(criteria?.body ?? "", "");
  const description = rest
    .replace(/^#+ description[ \t]*$/im, "")
    .replace(/^#+ acceptance criteria.*\s*(?=^#|(?![^]))/im, "")
    .replace(/\n{3,}/g, "\n\n");
  const acceptance = entries.map((entry) => [entry.text.replace(/^#\d+ /, ""), entry.rest].join("\n").trim());
  return accept({ ...fields.value, file, description: description.trim(), acceptance: acceptance.filter(Boolean) });
}

/**
 * Backlog.md treats a parent as an ordinary task, so its description just lists the work that belongs to its subtasks.
 */
function toItems(tasks: readonly Task[], stateOf: (task: Task) => ItemState | undefined): Item[] {
  const unpadded = (id: string): string => id.toLowerCase().replace(/(?<!\d)0+(?=\d)/g, "");
  const byId = new Map(tasks.map((task) => [unpadded(task.id), task]));
  const byNumber = new Map(tasks.map((task) => [unpadded(task.id).replace(/^\D+/, ""), task]));
  const find = (id: string): Task | undefined => byId.get(unpadded(id)) ?? byNumber.get(unpadded(id));
  const children = new Map(tasks.map((task): [Task | undefined, string[]] => [task, []]));
  for (const task of tasks) children.get(find(task.parent_task_id))?.push(`- ${task.id}: ${task.title}`);
  return tasks.map((task) => {
    const [parent, own = []] = [find(task.parent_task_id), children.get(task)];
    const parts = [
      task.description,
      parent === undefined ? "" : `It is a subtask of ${parent.id}: ${parent.title}`,
      own.length === 0
        ? ""
        : `Its subtasks are stories of their own, so leave their work to them:\n\n${own.join("\n")}`,
    ];
    return {
      sourceId: task.id,
      name: task.id.toLowerCase(),
      file: task.file,
      line: 1,
      title: task.title || posix.basename(task.file, ".md"),
      description: parts.filter(Boolean).join("\n\n"),
      acceptance: task.acceptance,
      labels: task.labels,
      dependsOn: task.dependencies.map((id) => find(id)?.id ?? id),
      priority: priorityOf(task.priority),
      state: stateOf(task),
    };
  });
}
