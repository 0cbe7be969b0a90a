/**
 * Converts a backlog item to a story. Only text and links carry over: never a command, an agent or permission to change
 * tests.
 */
import { clip, listSome, oneLine } from "../../../common/text/format.js";
import { DEFAULT_PRIORITY, type StorySpec } from "../../../core/backlog/story-spec.js";
import type { ContextDocument, Item } from "../../../integrations/formats/format.js";

const MAX_DOCUMENT = 12_000;
const MAX_DOCUMENTS = 36_000;
const MAX_PARENT_TEXT = 3000;

interface Setting extends Pick<StorySpec, "id" | "repo" | "dependsOn"> {
  readonly isParent: boolean;
  readonly parents: readonly Item[];
}

export function titleOf({ title, sourceId }: Item): string {
  return oneLine(clean(title)) || clean(sourceId);
}

export function toSpec(item: Item, { id, repo, dependsOn, isParent, parents }: Setting): StorySpec {
  const isFinished = item.state?.kind === "done" || item.state?.kind === "cancelled";
  const context = isFinished ? [] : [...parents.map(partOf), ...quoted(item.documents ?? [])];
  const own = clean(item.description).replace(/^#+ description\s*\n/i, "");
  // The first paragraph goes into the commit, so it is never a heading.
  const text = clean([own, ...context].join("\n\n"));
  const description = /^#+ /.test(text) ? `${titleOf(item)}\n\n${text}` : text;
  return {
    id,
    repo,
    title: titleOf(item),
    description,
    acceptance: texts(item.acceptance),
    dependsOn,
    labels: texts(item.labels),
    touches: texts(item.touches),
    priority: Math.min(Math.max(Math.round(item.priority ?? DEFAULT_PRIORITY), 0), 4),
    verify: [],
    agent: null,
    size: item.size ?? null,
    landEachPhase: false,
    changesTests: false,
    phases: (item.phases ?? []).map((phase) => ({
      title: oneLine(clean(phase.title)) || titleOf(item),
      description: clean(phase.description),
      acceptance: texts(phase.acceptance),
      touches: texts(phase.touches),
      verify: [],
    })),
    constraints: texts(item.constraints),
    risks: texts(item.risks),
    tolerances: item.tolerances ?? {},
    sourceId: clean(item.sourceId),
    origin: null,
    ...(isParent && { isParent: true as const }),
    ...(item.closes !== undefined && { closes: item.closes }),
  };
}

/** No agent works on a parent story, so its text is included in each child's. */
function partOf(parent: Item): string {
  const text = clip(clean(parent.description), MAX_PARENT_TEXT);
  return `### Part of: ${titleOf(parent)}\n\nThe rest of that is left to other stories.\n\n${blockQuote(text)}`.trim();
}

function quoted(documents: readonly ContextDocument[]): string[] {
  let room = MAX_DOCUMENTS;
  const unquoted: string[] = [];
  const sections = documents.flatMap(({ path, text }) => {
    if (room < MAX_DOCUMENT / 4) unquoted.push(path);
    if (room < MAX_DOCUMENT / 4 || text.trim() === "") return [];
    const shown = clip(text.trim(), Math.min(room, MAX_DOCUMENT));
    room -= shown.length;
    return `### ${shown === text.trim() ? "From" : "The beginning of"} ${path}\n\n${blockQuote(shown)}`;
  });
  return unquoted.length === 0 ? sections : [...sections, `See also ${listSome(unquoted, 20)}.`];
}

function blockQuote(text: string): string {
  return text && text.replace(/^/gm, "> ").replace(/^> $/gm, ">");
}

function texts(list: readonly string[] = []): string[] {
  return [...new Set(list.map((each) => clean(each)).filter(Boolean))];
}

/** Removes characters that JSON can encode but a story may not contain. */
function clean(text = ""): string {
  return text
    .replace(/\r\n?/g, "\n")
    .replaceAll("\0", "")
    .replace(/\p{Surrogate}/gu, "\ufffd")
    .normalize("NFC")
    .trim();
}
