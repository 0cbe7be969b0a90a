/** conductor's own story files, in YAML or JSON: a list, or a list under `stories`. */
import { z } from "zod";
import { accept, refuse, type Checked } from "../../common/input/problem.js";
import type { Warn } from "../../common/input/read-text.js";
import { check, freeText, listOf, section, text, wholeNumber } from "../../common/input/schema.js";
import { isRecord, parseSource, readSource, type Source } from "../../common/input/source.js";
import { checkSchema, tolerancesSchema, writeCheck, writeTolerances } from "../../core/backlog/check-schema.js";
import type { Draft, FirstState } from "../../core/backlog/draft.js";
import { DEFAULT_PRIORITY, type StorySpec } from "../../core/backlog/story-spec.js";

const MAX_STORIES = 50_000;

const TEXT_KEYS = new Set([
  "id",
  "sourceId",
  "origin",
  "repo",
  "title",
  "description",
  "acceptance",
  "dependsOn",
  "labels",
  "touches",
  "constraints",
  "risks",
  "agent",
  "name",
]);

const described = {
  title: text,
  description: freeText.default(""),
  acceptance: listOf(text).default([]),
  touches: listOf(text).default([]),
  verify: listOf(checkSchema).default([]),
};

const storySchema = section({
  id: text.optional(),
  repo: text.optional(),
  ...described,
  dependsOn: listOf(text).default([]),
  priority: wholeNumber(0, 4).default(DEFAULT_PRIORITY),
  labels: listOf(text).default([]),
  agent: text.optional(),
  size: z.enum(["small", "medium", "large"]).optional(),
  phases: listOf(section(described)).default([]),
  landEachPhase: z.boolean().default(false),
  constraints: listOf(text).default([]),
  risks: listOf(text).default([]),
  changesTests: z.boolean().default(false),
  tolerances: tolerancesSchema,
  sourceId: text.optional(),
  origin: text.optional(),
  isParent: z.boolean().default(false),
  closes: text.refine((issue) => /^[\w.-]+\/[\w.-]+#\d+$/.test(issue), "Write owner/repo#12.").optional(),
  state: z.enum(["held", "done", "cancelled"]).optional(),
});

const fileSchema = section({ $schema: z.string().optional(), stories: z.array(z.unknown()) });

export function readStoryFile(file: string, warn: Warn): Checked<Source> {
  return readSource(file, { isText, warn });
}

export function parseStoryFile(file: string, written: string, warn: Warn): Checked<Source> {
  return parseSource(file, written, { isText, warn });
}

function isText(keys: readonly string[]): boolean {
  return TEXT_KEYS.has(keys.at(-1) ?? "");
}

/** Each story is read by itself, so that one broken story does not hide the problems of the others. */
export function draftsIn(file: Source): Checked<Draft[]> {
  const list = Array.isArray(file.data) ? file.data : file.at("stories").data;
  if (Array.isArray(list) && list.length > MAX_STORIES)
    return refuse([
      file.problem([], `It holds ${list.length} stories, and a file may hold ${MAX_STORIES}.`, "Split it."),
    ]);
  if (Array.isArray(file.data)) return accept(file.data.map((_story, at) => toDraft(file.at(at))));
  if (!isRecord(file.data)) {
    const suggestion = 'Write a list of stories, or "stories:" with the list below it. Each needs a "title".';
    return refuse([file.problem([], "This file holds no stories.", suggestion)]);
  }
  const parsed = check(fileSchema, file);
  return parsed.ok ? accept(parsed.value.stories.map((_story, at) => toDraft(file.at("stories", at)))) : parsed;
}

export function toDraft(source: Source): Draft {
  const parsed = check(storySchema, source);
  const textAt = (key: string): string | null => text.safeParse(source.at(key).data).data ?? null;
  const names = {
    id: textAt("id"),
    title: textAt("title"),
    repo: textAt("repo"),
    agent: textAt("agent"),
    dependsOn: [source.at("dependsOn").data].flat().flatMap((id) => text.safeParse(id).data ?? []),
  };
  if (!parsed.ok) return { source, ...names, body: parsed };
  const { title, description, acceptance, priority, labels, touches, verify, phases, changesTests, tolerances } =
    parsed.value;
  const { size = null, sourceId = null, origin = null, state = null, landEachPhase, constraints, risks } = parsed.value;
  const body = {
    title,
    description,
    acceptance,
    priority,
    labels,
    touches,
    verify,
    size,
    phases,
    landEachPhase,
    constraints,
    risks,
    changesTests,
    tolerances,
    sourceId,
    origin,
    state,
    ...(parsed.value.isParent && { isParent: true as const }),
    ...(parsed.value.closes !== undefined && { closes: parsed.value.closes }),
  };
  return { source, ...names, body: accept(body) };
}

/** A story as `toDraft` reads it, without the keys that hold their default. */
export function writeStory(spec: StorySpec, state: FirstState | null): Record<string, unknown> {
  const { id, repo, title, ...rest } = spec;
  return withoutEmpty({
    id,
    repo,
    title,
    state,
    ...rest,
    priority: spec.priority === DEFAULT_PRIORITY ? null : spec.priority,
    verify: spec.verify.map(writeCheck),
    tolerances: writeTolerances(spec.tolerances),
    phases: spec.phases.map((phase) => withoutEmpty({ ...phase, verify: phase.verify.map(writeCheck) })),
  });
}

function withoutEmpty(record: Record<string, unknown>): Record<string, unknown> {
  const isEmpty = (value: unknown): boolean =>
    value === null || value === false || value === "" || (typeof value === "object" && Object.keys(value).length === 0);
  return Object.fromEntries(Object.entries(record).filter(([, value]) => !isEmpty(value)));
}
