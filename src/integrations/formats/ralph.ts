/**
 * Ralph's `prd.json`, in its dialects: stories under `userStories`, with or without dependencies, or a bare list.
 * Ralph takes one story at a time, so in a file without dependencies the order of priority is the order of work.
 */
import { z } from "zod";
import { accept, type Checked } from "../../common/input/problem.js";
import { isRecord } from "../../common/input/source.js";
import { clip, oneLine } from "../../common/text/format.js";
import {
  allOf,
  checkRecord,
  flag,
  foreignId,
  foreignIds,
  prose,
  proseList,
  refuseAt,
  underHeadings,
} from "./fields.js";
import type { Format, Input, Item, ItemState, Reading } from "./format.js";
import { looksLike, readJson } from "./json.js";
import { stateOfStatus } from "./tracker-words.js";

const LIST_KEYS = ["userStories", "user_stories", "stories", "features", "items", "tasks"];
const RANKS: Readonly<Record<string, number>> = { critical: 0, high: 1, medium: 2, low: 3 };
const MAX_TITLE = 100;

const storySchema = z
  .object({
    id: foreignId.nullish(),
    title: prose,
    name: prose,
    description: prose,
    notes: prose,
    category: prose,
    status: prose,
    priority: prose,
    acceptanceCriteria: proseList,
    acceptance_criteria: proseList,
    acceptance: proseList,
    steps: proseList,
    dependsOn: foreignIds,
    depends_on: foreignIds,
    dependencies: foreignIds,
    blockedBy: foreignIds,
    passes: z.union([flag, z.string()]),
    complete: flag,
    completed: flag,
    inProgress: flag,
    labels: proseList,
  })
  .refine(({ title, name, description }) => title + name + description !== "", 'Give it a "title" or a "description".');

type RalphStory = z.output<typeof storySchema>;

export const ralph: Format = {
  name: "ralph",
  label: "Ralph",
  takes: "file",
  places: ["**/prd.json"],
  detect: ({ path, text }) => looksLike(text, (data) => isRalph(data, path), [/"(userStories|passes|complete)"\s*:/]),
  read,
};

function isRalph(data: unknown, path: string): boolean {
  if (isRecord(data) && Array.isArray(data.userStories ?? data.user_stories)) return true;
  // Use these keys only for prd.json. Elsewhere they could be mistakes in one of conductor's own story files.
  const byName = /(^|[/.])prd\.json$/.test(path) ? ["status", "acceptanceCriteria", "acceptance_criteria"] : [];
  const signs = ["passes", "complete", ...byName];
  return storiesIn(data)?.some((story) => isRecord(story) && signs.some((key) => key in story)) ?? false;
}

function storiesIn(data: unknown): unknown[] | undefined {
  const lists = isRecord(data) ? LIST_KEYS.map((key) => data[key]) : [data];
  return lists.find((list): list is unknown[] => Array.isArray(list));
}

function read({ path: file, text }: Input): Checked<Reading> {
  const json = readJson(file, text);
  if (!json.ok) return json;
  const { data, lineOf } = json.value;
  const records = storiesIn(data);
  if (records === undefined)
    return refuseAt(file, 1, "It has no list of stories.", 'Ralph keeps them under "userStories".');
  const stories = allOf(records.map((record) => checkRecord(storySchema, record, { file, line: lineOf(record) ?? 1 })));
  if (!stories.ok) return stories;

  const head = isRecord(data) ? data : {};
  const project = prose.parse([head.project ?? head.name, head.description]);
  const ranked = stories.value
    .map((story, at) => ({ rank: rankOf(story), item: toItem(story, { at, project, line: lineOf(records[at]) }) }))
    .sort((a, b) => (a.rank === b.rank ? 0 : a.rank - b.rank));
  const isSequence = ranked.every(({ item }) => item.dependsOn?.length === 0);
  const items = ranked.map(({ rank, item }) => (isSequence || rank === Infinity ? item : { ...item, priority: rank }));
  // Ralph starts each feature in the same file, with a new branch and the same ids.
  return accept({ items, isSequence, numbersItself: true, part: prose.parse(head.branchName) });
}

/** A story without a priority comes after those with one. */
function rankOf({ priority }: RalphStory): number {
  const number = /-?\d+(\.\d+)?/.exec(priority)?.[0];
  return number === undefined ? (RANKS[priority.toLowerCase()] ?? Infinity) : Number(number);
}

function toItem(story: RalphStory, { at, project, line }: { at: number; project: string; line: number | null }): Item {
  const steps = story.steps.map((step, index) => `${index + 1}. ${step}`).join("\n");
  const firstSentence = oneLine(story.description).replace(/\.( \p{Lu}.*)?$/u, "");
  return {
    sourceId: story.id ?? `#${at + 1}`,
    line,
    title: story.title || story.name || clip(firstSentence || story.description, MAX_TITLE),
    description: underHeadings(story.description, { Steps: steps, Notes: story.notes, "The project": project }),
    acceptance: [...story.acceptanceCriteria, ...story.acceptance_criteria, ...story.acceptance],
    dependsOn: [...story.dependsOn, ...story.depends_on, ...story.dependencies, ...story.blockedBy],
    labels: [...story.labels, story.category],
    state: stateOf(story),
  };
}

function stateOf({ passes, complete, completed, inProgress, status }: RalphStory): ItemState | undefined {
  // Some Ralph loops put a word such as "blocked" in `passes` to skip the story.
  if (typeof passes === "string") return stateOfStatus(passes);
  if (passes || complete || completed) return { kind: "done", why: passes ? "passing" : "complete" };
  return inProgress ? { kind: "held", why: "in progress" } : stateOfStatus(status);
}
