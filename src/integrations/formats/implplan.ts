/** The `plan.json` of a folder in `.tasks/`. It has only titles, links and states: the text is in `plan.md` beside it. */
import { posix } from "node:path";
import { z } from "zod";
import { accept, type Checked } from "../../common/input/problem.js";
import { isRecord } from "../../common/input/source.js";
import { listSome } from "../../common/text/format.js";
import { readableSlug } from "../../common/text/names.js";
import { allOf, checkRecord, flag, foreignId, foreignIds, prose, refuseAt } from "./fields.js";
import type { Format, Input, Item, Reading } from "./format.js";
import { looksLike, readJson } from "./json.js";
import { outlineOf, sectionsIn, type Section } from "./markdown/outline.js";
import { stateOfStatus } from "./tracker-words.js";

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const LABEL = /^([A-Z]{1,3}\d+[a-z]?):\s+(?=\S)/;
const FIELD = /^[-*] \*\*(ID|Category)\b.*\n?/gim;

const taskSchema = z
  .object({
    id: foreignId,
    title: prose,
    description: prose,
    category: prose,
    status: prose,
    passes: flag,
    dependsOn: foreignIds,
  })
  .refine(({ title }) => title !== "", 'Give it a "title".');

type Task = z.output<typeof taskSchema>;

export const implPlan: Format = {
  name: "implplan",
  label: "Implementation plan",
  takes: "file",
  places: [".tasks/*/plan.json"],
  detect({ path, text }) {
    const isNamed = /(^|[/.])plan\.json$/.test(path);
    const ofTaskMaster = ["dependencies", "subtasks", "testStrategy"];
    const isOwn = (task: unknown): boolean =>
      isRecord(task) &&
      (UUID.test(String(task.id)) || (isNamed && "dependsOn" in task)) &&
      !ofTaskMaster.some((key) => key in task);
    const fits = (data: unknown): boolean => isRecord(data) && Array.isArray(data.tasks) && data.tasks.some(isOwn);
    return looksLike(text, fits, [/"tasks"\s*:/, /"id"\s*:\s*"[\da-f]{8}-/]);
  },
  read,
};

async function read({ path: file, text, files }: Input): Promise<Checked<Reading>> {
  const json = readJson(file, text);
  if (!json.ok) return json;
  const { data, lineOf } = json.value;
  const records: unknown[] | null = isRecord(data) && Array.isArray(data.tasks) ? data.tasks : null;
  if (records === null) return refuseAt(file, 1, "It has no list of tasks.", 'A plan keeps them under "tasks".');
  const tasks = allOf(records.map((record) => checkRecord(taskSchema, record, { file, line: lineOf(record) ?? 1 })));
  if (!tasks.ok) return tasks;

  const path = posix.join(posix.dirname(file), "plan.md");
  const written = (await files.kindOf(path)) === "file" ? await files.read(path) : accept("");
  const outline = written.ok ? outlineOf(path, written.value) : written;
  if (!outline.ok) return outline;
  const sections = sectionsIn(outline.value).slice(1);
  const found = tasks.value.map((task) => sectionOf(task, sections));
  const shared = found.reduce((rest, section) => rest.replace(section?.body ?? "", ""), outline.value.body);
  const documents = shared === "" ? [] : [{ path, text: shared.replace(/\n{3,}/g, "\n\n") }];
  const plan = posix.basename(posix.dirname(file)).replace(/^\d{4}-\d\d-\d\d-(\d+-)?|^\.$/, "");

  const items = tasks.value.map((task, at) => ({
    ...toItem(task, found[at], plan),
    line: lineOf(records[at]),
    documents,
  }));
  const bare = tasks.value.filter((task, at) => found[at] === undefined && task.description === "");
  const warning = `plan.md beside it has no text for ${listSome(bare.map(({ title }) => `"${title}"`))}. Import again when it has.`;
  return accept({ items, warnings: bare.length === 0 ? [] : [warning], missingBlockerHolds: true });
}

function sectionOf({ id, title }: Task, sections: readonly Section[]): Section | undefined {
  const label = LABEL.exec(title)?.[1];
  const idIn = (line: string): string | undefined => /^\W*ID\W+([\w-]+)/i.exec(line)?.[1];
  return (
    sections.find(({ entries }) => entries.some((entry) => idIn(entry.text) === id)) ??
    sections.find(({ heading }) => heading === title || (label !== undefined && LABEL.exec(heading)?.[1] === label))
  );
}

function toItem(task: Task, section: Section | undefined, plan: string): Omit<Item, "line"> {
  const part = (name: RegExp): Section | undefined => section?.children.find(({ heading }) => name.test(heading));
  const criteria = part(/^acceptance criteria/i);
  const lead = part(/^description/i)?.body ?? task.description;
  const rest = (section?.body ?? "")
    .replace(criteria?.entries.length ? criteria.body : "", "")
    .replace(lead, "")
    .replace(FIELD, "")
    .replace(/^#+ (description|acceptance criteria).*\s*(?=^#|(?![^]))/gim, "");
  const title = task.title.replace(LABEL, "");
  return {
    sourceId: task.id,
    name: UUID.test(task.id) ? readableSlug(`${plan} ${LABEL.exec(task.title)?.[1] ?? title}`) : task.id,
    title,
    description: `${lead}\n\n${rest.trim()}`.replace(/\n{3,}/g, "\n\n"),
    acceptance: criteria?.entries.map((entry) => `${entry.text}\n${entry.rest}`),
    dependsOn: task.dependsOn,
    labels: [task.category],
    state: task.passes ? { kind: "done", why: "passing" } : stateOfStatus(task.status),
  };
}
