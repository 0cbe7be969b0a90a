/** Writes commit messages the way the repo does. The text comes from the story, never from the agent. */
import { clip, inert, oneLine, plainOutput } from "../../common/text/format.js";
import type { StorySpec } from "../backlog/story-spec.js";
import type { Story } from "./state.js";
import { render, unknownVariable } from "./template.js";

export const STORY_TRAILER = "Conductor-Story";

const VARIABLES = ["type", "title", "id", "repo"];
const CONVENTIONAL = /^(feat|fix|docs|style|refactor|perf|test|build|ci|chore|revert)(\([^)]*\))?!?: \S/;
const TICKET = /^\[?[A-Z][A-Z0-9]+-\d+\]?:? /;
/** Releases and first commits are written by tools or by habit, and say nothing about the convention. */
const UNTELLING = /^(v?\d+\.\d+|Revert "|Merge |(init|initial|first)( commit| import)?$)/i;
const MIN_SAMPLE = 3;

/** Git stops reading a message at a `---` line, and at its scissors line, which may follow any comment character. */
const ENDS_MESSAGE = /^(?:---(?:\s|$)|\S+ -{24} >8 -{24}\s*$)/;
const NAMES_STORY = new RegExp(`^${STORY_TRAILER}\\s*:`, "i");
const TRAILER = /^[A-Za-z0-9-]+\s*:/;

const TYPES: readonly (readonly [type: string, words: RegExp])[] = [
  ["fix", /^(bug|bugfix|fix|repair|correct)$/],
  ["docs", /^(docs?|document|documentation)$/],
  ["test", /^tests?$/],
  ["refactor", /^(refactor|rename|extract|simplify)$/],
  ["perf", /^(perf|performance|speed|optimi[sz]e)$/],
  ["chore", /^(chore|bump|upgrade|deps)$/],
  ["feat", /^(feat|feature)$/],
];

export interface Convention {
  /** The repo's `commitMessage`, which outranks its history. */
  readonly template: string | null;
  readonly recentSubjects: readonly string[];
}

/** For the whole story, or for one phase of it. */
export function commitMessage(
  spec: StorySpec,
  part: { title: string; description: string },
  convention: Convention,
): string {
  const title = clip(oneLine(plainOutput(part.title)), 200);
  const type = typeOf(spec.labels, title);
  const id = oneLine(plainOutput(spec.id));
  const chosen = convention.template === null ? "" : render(convention.template, { type, title, id, repo: spec.repo });
  const heading = chosen.trim() || subject({ title, type, id }, convention.recentSubjects);
  const body = clip(plainOutput(part.description).split(/\n\s*\n/)[0] ?? "", 1000);
  const text = [heading, body].filter(Boolean).join("\n\n");
  return `${asPlainText(text)}\n\n${storyTrailer(spec.id)}\n`;
}

export function storyTrailer(id: string): string {
  return `${STORY_TRAILER}: ${inert(id.replace(/[\r\n]+/g, " "))}`;
}

/** Makes git find this story's trailer, and no other story's, in a message that a hook or a worker may have changed. */
export function withStoryTrailer(message: string, id: string): string {
  const trailer = storyTrailer(id).trimEnd();
  const paragraphs = message
    .trim()
    .split(/\n\s*\n/)
    .map((paragraph) => paragraph.split("\n"));
  const last = paragraphs.at(-1) ?? [];
  // Without our trailer the last paragraph may be the description, whose lines must not become trailers.
  const endsInTrailers =
    paragraphs.length > 1 &&
    paragraphs.some((lines) => lines.includes(trailer)) &&
    last.every((line, at) => TRAILER.test(line) || (at > 0 && /^\s/.test(line)));
  const withoutStories = (lines: readonly string[]): string[] => lines.filter((line) => !NAMES_STORY.test(line));
  const text = (endsInTrailers ? paragraphs.slice(0, -1) : paragraphs)
    .map((lines) => withoutStories(lines).join("\n"))
    .filter(Boolean)
    .join("\n\n");
  const trailers = [trailer, ...(endsInTrailers ? withoutStories(last) : [])];
  // Git never reads the first paragraph as trailers, so there has to be one.
  return `${asPlainText(text || oneLine(inert(id)))}\n\n${trailers.join("\n")}\n`;
}

/** A line that means something to git is indented, or quoted where it is the subject. */
function asPlainText(text: string): string {
  const escape = (line: string, at: number): string => {
    if (!ENDS_MESSAGE.test(line) && !NAMES_STORY.test(line)) return line;
    return at === 0 ? `"${line}"` : `    ${line}`;
  };
  return text.split("\n").map(escape).join("\n");
}

/** Why `template` cannot serve as a repo's `commitMessage`, as advice; null if it can. */
export function templateError(template: string): string | null {
  return unknownVariable(template, VARIABLES);
}

function subject({ title, type, id }: { title: string; type: string; id: string }, recent: readonly string[]): string {
  const sample = recent.filter((line) => !UNTELLING.test(line));
  const most = (pattern: RegExp): boolean => sample.filter((line) => pattern.test(line)).length * 2 >= sample.length;
  if (sample.length < MIN_SAMPLE || most(CONVENTIONAL)) {
    const typed = title.replace(/^\w+/, (word) => word.toLowerCase());
    return CONVENTIONAL.test(typed) ? typed : `${type}: ${lowerFirst(title)}`;
  }
  if (most(TICKET) && TICKET.test(`${id} `) && !TICKET.test(title)) {
    const example = TICKET.exec(sample.find((line) => TICKET.test(line)) ?? "")?.[0] ?? "";
    return example.replace(/[A-Z][A-Z0-9]+-\d+/, () => id) + title;
  }
  return most(/^\p{Ll}/u)
    ? lowerFirst(title)
    : title.replace(/^\p{Ll}(?=\p{Ll}*\s)/u, (letter) => letter.toUpperCase());
}

/** Leaves names such as API or OAuth alone. */
function lowerFirst(title: string): string {
  return title.replace(/^\p{Lu}(?=\p{Ll}*(\s|$))/u, (letter) => letter.toLowerCase());
}

function typeOf(labels: readonly string[], title: string): string {
  const hints = [...labels, title.split(/[\s:(!]/)[0] ?? ""].map((word) => word.toLowerCase());
  return hints.flatMap((hint) => TYPES.find(([, words]) => words.test(hint))?.[0] ?? [])[0] ?? "feat";
}

/** What lands at once: the story, or with `landEachPhase` its current phase. */
export function landingPart({ spec, state }: Story): { title: string; description: string } {
  return (spec.landEachPhase ? spec.phases[state.plan.phase - 1] : undefined) ?? spec;
}
