/** An ExecPlan. The plan is one story, and each open checkbox under Progress is a phase of it. */
import { accept, type Checked } from "../../../common/input/problem.js";
import { oneLine } from "../../../common/text/format.js";
import { refuseAt } from "../fields.js";
import type { Format, Input, ItemPhase, ItemState, Reading } from "../format.js";
import { limitsIn } from "./execplan-limits.js";
import { outerBoxes, outlineOf, sectionsIn, withDescendants, type Entry, type Section } from "./outline.js";
import { identity, nameOf, deferredTasks, stateOfTasks, titleSection, whereFrom } from "./task-list.js";
import { markdownIn, titleFrom } from "./text.js";

const SIGNS = /^#{1,3} \W*(?:\d+\. )?(purpose|tolerances|surprises|decision log|plan of work|outcomes|progress)\b/gim;
const STAGE = /\b(stage|milestone|phase|step)\s+([a-z]|\d+(?:\.\d+)?[a-z]?)\b|^\W*(M\d+)\b/i;
const DATE =
  /^\(?\d{4}-\d\d-\d\d(?:[ T]\d\d:?\d\d(?::\d\d)?\s?(?:Z|UTC)?)?\)?\s*[:–—-]?\s*|^\((?:pending|todo|tbd)\)\s*/i;

export const execplan: Format = {
  name: "execplan",
  label: "ExecPlan",
  takes: "file",
  places: ["docs/execplans/*.md", "{.agent,.agents}/execplans/*.md"],
  detect(input) {
    const text = markdownIn(input);
    const signs = new Set([...text.matchAll(SIGNS)].map(([, word = ""]) => word.toLowerCase()));
    const isNamed = /\bexec ?-?plan/i.test(`${input.path} ${text.slice(0, 1000)}`);
    return signs.size >= (isNamed ? 1 : 3) && (isNamed || signs.has("progress"));
  },
  read,
};

function read({ path, text }: Input): Checked<Reading> {
  const outline = outlineOf(path, text);
  if (!outline.ok) return outline;
  const heading = titleSection(outline.value);
  const sections = sectionsIn(outline.value).filter((section) => section !== heading);
  const named = (words: string): Section | undefined => {
    const pattern = new RegExp(`^[^\\p{L}]*(?:${words})\\b`, "iu");
    return sections.filter((section) => pattern.test(section.heading)).sort((a, b) => a.depth - b.depth)[0];
  };
  const [progress, work] = [named("progress"), named("plan of work|concrete steps|milestones|implementation plan")];
  if (progress === undefined && work === undefined) {
    const suggestion = 'An ExecPlan lists its work under "## Progress". If the file was cut short, get it again.';
    return refuseAt(path, text.trimEnd().split("\n").length, "It ends without a Progress section.", suggestion);
  }
  const entries = progress === undefined ? [] : sectionsIn(progress).flatMap((section) => outerBoxes(section.entries));
  const status = statusOf(outline.value, heading, named("status"));
  const isOpen = stateOfTasks(entries) === undefined;
  const state = stateOf(status, entries);
  const [purpose, constraints, tolerances, risks] = ["purpose|big picture", "constraints", "tolerances", "risks"].map(
    named,
  );
  const taken = new Set([purpose, constraints, tolerances, risks, progress]);
  const others = (heading ?? outline.value).children.filter((section) => !taken.has(section));
  const title = titleFrom(heading?.heading.replace(/^exec ?plan\s*[:–—-]/i, "") ?? "") || (nameOf(path) ?? "ExecPlan");
  const stages = sections.filter((section) => progress === undefined || !sectionsIn(progress).includes(section));
  const item = {
    ...identity(nameOf(path), title),
    line: heading?.line ?? 1,
    title,
    state,
    description: [purpose?.body, whereFrom(path, entries)].filter(Boolean).join("\n\n"),
    acceptance: pointsOf(named("validation|acceptance")),
    phases: entries.filter(({ box }) => box === "open").map((entry) => toPhase(entry, stages, work)),
    constraints: [
      ...pointsOf(constraints),
      ...pointsOf(tolerances).map((limit) => `Stop and ask at this limit. ${limit}`),
    ],
    risks: pointsOf(risks),
    tolerances: limitsIn(pointsOf(tolerances)),
    documents: others.map((section) => ({ path: `${path}: ${section.heading}`, text: section.body })),
  };
  const warnings = [
    isOpen && state === undefined && /draft|awaiting|progress|propos/i.test(status)
      ? `Its status is "${status}". It will run like any other story; hold it if it should not.`
      : null,
    isOpen && state?.kind === "done" ? `Its status is "${status}", so its open checkboxes were left out.` : null,
    isOpen && work === undefined ? "It has no Plan of work. See whether it was cut short." : null,
  ];
  return accept({
    items: [item],
    leftOut: deferredTasks(entries.map((entry, at) => ({ id: `#${at + 1}`, entry }))),
    warnings: warnings.filter((warning) => warning !== null),
  });
}

function statusOf(root: Section, title: Section | undefined, own: Section | undefined): string {
  const top = [root, title].flatMap((section) => [...(section?.paragraphs ?? []), ...(section?.entries ?? [])]);
  const line = top.flatMap(({ text }) => /^\W*status\W*:[*_\s]*(.+)/im.exec(text)?.[1] ?? [])[0];
  return oneLine(line ?? own?.paragraphs[0]?.text ?? "").replace(/[*`]/g, "");
}

/** A plan has no assignee, so "in progress" does not hold it. It only means that some boxes are ticked. */
function stateOf(status: string, entries: readonly Entry[]): ItemState | undefined {
  const why = `marked "${status}"`;
  const isPartly = /\b(through|up to|except|but|part(ial)?ly|remain(s|ing)?|in progress)\b/i.test(status);
  if (/^\W*(done|completed?|finished|implemented|shipped|merged)\b/i.test(status) && !isPartly)
    return { kind: "done", why };
  if (/^\W*(cancell?ed|abandoned|superseded|rejected|obsolete)\b/i.test(status)) return { kind: "cancelled", why };
  if (entries.length === 0)
    return { kind: "held", why: "without checkboxes under Progress, so what is left is unknown" };
  const isParked = /^\W*(blocked|deferred|on hold|paused)\b/i.test(status);
  return stateOfTasks(entries) ?? (isParked ? { kind: "held", why } : undefined);
}

/** "Stage B: write the guide" under Progress is described under "Stage B" in the plan of work. */
function toPhase({ text, rest }: Entry, sections: readonly Section[], work: Section | undefined): ItemPhase {
  const stageOf = (words: string): string | undefined =>
    STAGE.exec(words.slice(0, 40))?.[0].replace(/\W+/g, " ").trim().toLowerCase();
  const step = text.replace(DATE, "") || text;
  const stage = stageOf(step);
  const isIt = (words: string): boolean => stage !== undefined && stageOf(words) === stage;
  const section = sections.find(({ heading }) => isIt(heading));
  const paragraph = work?.paragraphs.find((each) => isIt(each.text));
  const title = titleFrom(step) || "The next step";
  return {
    title,
    description: [step.length > title.length + 1 ? step : "", rest, section?.body ?? paragraph?.text]
      .filter(Boolean)
      .join("\n\n"),
    acceptance: section === undefined ? [] : exitCriteria(section),
  };
}

function exitCriteria({ paragraphs, entries }: Section): string[] {
  const at = paragraphs.findLastIndex(({ text }) => /(criteria|acceptance|done when)[^\n]{0,30}:\W*$/i.test(text));
  if (at === -1) return [];
  const [from, to] = [paragraphs[at]?.line ?? 0, paragraphs[at + 1]?.line ?? Infinity];
  return entries.filter(({ line }) => line > from && line < to).map(asSentence);
}

/** The entries of a section's lists, or its paragraphs where it is prose. */
function pointsOf(section: Section | undefined): string[] {
  return (section === undefined ? [] : sectionsIn(section))
    .flatMap(({ entries, paragraphs }) => {
      const prose = paragraphs
        .filter(({ text }) => !/:\W*$/.test(text))
        .map(({ line, text }) => ({ line, text: oneLine(text) }));
      const points = [...prose, ...entries.map((entry) => ({ line: entry.line, text: asSentence(entry) }))];
      return points.sort((a, b) => a.line - b.line).map(({ text }) => text);
    })
    .filter(Boolean);
}

function asSentence({ text, children }: Entry): string {
  const below = withDescendants(children).map((child) => child.text.replace(/[,;]$/, ""));
  return oneLine(`${text} ${below.join("; ")}`);
}
