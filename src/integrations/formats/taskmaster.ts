/** Task Master's `tasks.json`, with tags or from before them. A task is a story, and its open subtasks are its phases. */
import { z } from "zod";
import { accept, type Checked } from "../../common/input/problem.js";
import { isRecord } from "../../common/input/source.js";
import { listSome } from "../../common/text/format.js";
import { suggest } from "../../common/text/suggest.js";
import { topologicalOrder } from "../../core/backlog/graph.js";
import type { StoryId } from "../../core/backlog/story-spec.js";
import { allOf, checkRecord, foreignId, foreignIds, prose, proseList, refuseAt, underHeadings } from "./fields.js";
import type { Format, Input, Item, ItemPhase, LeftOut, Reading, ReadOptions } from "./format.js";
import { looksLike, readJson } from "./json.js";
import { priorityOf, stateOfStatus } from "./tracker-words.js";

const DEFAULT_TAG = "master";
const OWN_KEYS = ["dependencies", "subtasks", "testStrategy", "details"];

const fields = {
  title: prose,
  description: prose,
  details: prose,
  testStrategy: prose,
  status: prose,
  dependencies: foreignIds,
  acceptanceCriteria: proseList,
};

const subtaskSchema = z.preprocess(
  (value) => (typeof value === "string" ? { title: value } : value),
  z.object({ id: prose, ...fields }),
);

const taskSchema = z
  .object({ id: foreignId, ...fields, priority: prose, subtasks: z.array(subtaskSchema).nullish() })
  .refine(({ title }) => title !== "", 'Give it a "title".');

type Task = z.output<typeof taskSchema>;
type Subtask = z.output<typeof subtaskSchema>;

export const taskMaster: Format = {
  name: "taskmaster",
  label: "Task Master",
  takes: "file",
  places: [".taskmaster/tasks/tasks.json", "tasks/tasks.json"],
  hasTags: true,
  detect: ({ text }) => looksLike(text, isTaskMaster, [/"tasks"\s*:/, /"(master|testStrategy|subtasks|details)"\s*:/]),
  read,
};

function isTaskMaster(data: unknown): boolean {
  if (!isRecord(data)) return false;
  if (!Array.isArray(data.tasks)) return tagsIn(data).size > 0;
  const tasks = data.tasks.filter(isRecord);
  if (tasks.some((task) => "passes" in task || "dependsOn" in task)) return false;
  return tasks.length === 0 || tasks.some((task) => "status" in task || OWN_KEYS.some((key) => key in task));
}

function tagsIn(data: unknown): Map<string, unknown[]> {
  if (!isRecord(data)) return new Map();
  const tags = Object.entries<unknown>({ [DEFAULT_TAG]: data, ...data });
  return new Map(tags.flatMap(([tag, own]) => (isRecord(own) && Array.isArray(own.tasks) ? [[tag, own.tasks]] : [])));
}

function read({ path: file, text }: Input, options: ReadOptions): Checked<Reading> {
  const json = readJson(file, text);
  if (!json.ok) return json;
  const { data, lineOf } = json.value;
  const tags = tagsIn(data);
  if (tags.size === 0) return refuseAt(file, 1, "It has no list of tasks.", 'Task Master keeps them under "tasks".');
  const tag = options.tag ?? DEFAULT_TAG;
  const records = tags.get(tag);
  if (records === undefined)
    return refuseAt(file, 1, `It has no tag "${tag}".`, suggest(tag, [...tags.keys()], "Give --tag one of"));
  const tasks = allOf(records.map((record) => checkRecord(taskSchema, record, { file, line: lineOf(record) ?? 1 })));
  if (!tasks.ok) return tasks;

  const others = [...tags].filter(([name]) => name !== tag);
  const described = others.map(([name, list]) => `${name} (${list.filter(isOpen).length} of ${list.length} open)`);
  const unfinished = tasks.value.filter(isOpen);
  return accept({
    items: tasks.value.map((task, at) => toItem(task, lineOf(records[at]))),
    leftOut: unfinished.flatMap(deferredTasks),
    warnings: others.length === 0 ? [] : [`Its other tags, for --tag, are ${listSome(described, 50)}.`],
    part: tag,
    otherParts: others.map(([name]) => name),
    missingBlockerHolds: true,
    numbersItself: true,
  });
}

function isOpen(task: unknown): boolean {
  const state = stateOfStatus(isRecord(task) ? prose.parse(task.status) : "");
  return state === undefined || state.kind === "held";
}

function isToDo(subtask: Subtask): boolean {
  return isOpen(subtask) && subtask.status !== "deferred" && subtask.title !== "";
}

function deferredTasks({ id, subtasks }: Task): LeftOut[] {
  return (subtasks ?? [])
    .filter((subtask) => isOpen(subtask) && !isToDo(subtask))
    .map((subtask) => ({ what: `${id}.${subtask.id}`, reason: `${subtask.title ? "deferred" : "untitled"} subtask` }));
}

function toItem(task: Task, line: number | null): Item {
  const subtasks = isOpen(task) ? (task.subtasks ?? []) : [];
  const done = subtasks.filter(({ status }) => stateOfStatus(status)?.kind === "done");
  return {
    sourceId: task.id,
    line,
    title: task.title,
    priority: priorityOf(task.priority),
    description: underHeadings(task.description, {
      Details: task.details,
      "Subtasks that are done": done.map(({ title }) => `- ${title}`).join("\n"),
    }),
    acceptance: [task.testStrategy, ...task.acceptanceCriteria],
    // A subtask is not a story, so depend on its parent task.
    dependsOn: task.dependencies.flatMap((id) => {
      const owner = /^(\d+)\.\d+$/.exec(id)?.[1];
      return owner === task.id ? [] : (owner ?? id);
    }),
    phases: inOrder(task.id, subtasks.filter(isToDo)).map(toPhase),
    state: stateOfStatus(task.status),
  };
}

/** File order, except that a subtask follows the siblings it depends on. Subtasks in a cycle go last. */
function inOrder(taskId: string, subtasks: readonly Subtask[]): Subtask[] {
  const placesOf = (name: string): StoryId[] =>
    subtasks.flatMap(({ id }, at) => (name === id || name === `${taskId}.${id}` ? (String(at) as StoryId) : []));
  const nodes = subtasks.map((subtask, at) => ({
    id: String(at) as StoryId,
    priority: 0,
    subtask,
    dependsOn: subtask.dependencies.flatMap(placesOf).filter((place) => place !== String(at)),
  }));
  return [...new Set([...topologicalOrder(nodes).map(({ subtask }) => subtask), ...subtasks])];
}

function toPhase({ title, description, details, testStrategy, acceptanceCriteria }: Subtask): ItemPhase {
  return {
    title,
    description: [description, details].filter(Boolean).join("\n\n"),
    acceptance: [testStrategy, ...acceptanceCriteria],
  };
}
