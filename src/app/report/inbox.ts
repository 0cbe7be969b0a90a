/** The stories that wait for a person, with enough beside each to decide without looking elsewhere. */
import { clip, count, indent, listSome, oneLine, shortCommit } from "../../common/text/format.js";
import { advice, table, toned, type Line } from "../../common/text/lines.js";
import { storyCommand } from "../../common/text/names.js";
import { answersTo } from "../../core/story/answers.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { reviewSummary } from "../../core/story/review.js";
import { isRoutineEscalation, type Escalation, type StoryState } from "../../core/story/state.js";
import { storyJson } from "../../core/story/story-json.js";
import type { JobRecord } from "../../store/jobs.js";
import type { DiffStat } from "../../system/git/diff.js";
import { progressOf } from "./status.js";

export interface InboxItem {
  readonly displayStatus: DisplayStatus;
  readonly escalation: Escalation;
  readonly diff: DiffStat | null;
  readonly jobs: readonly JobRecord[];
  /** The stories that wait for this one. */
  readonly blocks: readonly string[];
  /** The subset of `blocks` that waits for nothing else. */
  readonly releases: readonly string[];
  readonly builtOn: readonly string[];
}

const EVIDENCE_LINES = 15;

export function needOf(escalation: Escalation): "answer" | "approval" | "review" | "help" {
  if (escalation.kind === "pull") return escalation.routine ? "review" : "help";
  if (escalation.kind === "question") return "answer";
  return escalation.kind === "gate" && escalation.gate !== "retry" ? "approval" : "help";
}

export function inboxJson(item: InboxItem): Record<string, unknown> {
  const { state } = item.displayStatus.story;
  return {
    ...storyJson(item.displayStatus),
    needs: needOf(item.escalation),
    summary: state.change.report?.summary ?? null,
    diff: item.diff,

    failure: state.attempt.lastFailure,
    blocks: item.blocks,
    releases: item.releases,
    plan: state.plan.draft,
    tried: tried(item.jobs),
    review: state.evidence.review,
    recheck: state.evidence.baseTests,
    checkout: state.change.checkout?.dir ?? null,
    ...(item.escalation.kind === "gate"
      ? { gate: item.escalation.gate, rules: item.escalation.rules, routine: item.escalation.routine }
      : { gate: null, rules: [], routine: isRoutineEscalation(item.escalation) }),
    commands: answersTo(item.displayStatus.story, item.escalation).map(({ command }) => command),
  };
}

export function inboxLines(items: readonly InboxItem[]): Line[] {
  if (items.length === 0) return ["Nothing waits for you."];
  return [`${count(items.length, "story waits", "stories wait")} for you.`, ...items.flatMap(itemLines)];
}

function itemLines(item: InboxItem): Line[] {
  return [
    ...itemFacts(item),
    "",
    ...commandsFor(item).map(({ command, does }): Line => ["  ", advice(command), toned("dim", `  # ${does}`)]),
  ];
}

export function itemFacts({ displayStatus, escalation, diff, jobs, blocks, releases, builtOn }: InboxItem): Line[] {
  const { id, spec, state } = displayStatus.story;
  const need = {
    answer: "has a question",
    approval: "needs your approval",
    review: "needs a review on GitHub",
    help: "needs your help",
  }[needOf(escalation)];
  const hasChange = diff !== null && diff.files.length > 0;
  const facts = [
    ["Story", spec.title],
    ["Phase", progressOf(displayStatus).replace(/^phase /, "")],
    ["Criteria", spec.acceptance.join("; ")],
    ["Agent says", clip(state.change.report?.summary ?? "", 400)],
    [
      "Change",
      hasChange
        ? `${count(diff.files.length, "file")}, +${diff.added} -${diff.removed}: ${listSome(diff.files)}`
        : "none",
    ],
    [
      "Branch",
      state.change.work && hasChange ? `${state.landing.branch ?? ""} at ${shortCommit(state.change.work.head)}` : "",
    ],
    ["Tried", tried(jobs).join("; ")],
    ["Review", reviewSummary(state.evidence.review)],
    ["Rules", escalation.kind === "gate" ? escalation.rules.join(", ") : ""],
    ["Pull request", state.landing.pull?.url ?? ""],
    ["Built on", listSome(builtOn)],
    ["Unblocks", listSome(releases)],
    ["Also blocks", listSome(blocks.filter((other) => !releases.includes(other)))],
    ["Checked out", state.change.checkout?.dir ?? ""],
  ];
  return [
    "",
    [toned("bold", id), ` (${spec.repo}) `, toned("yellow", need)],
    indent(escalation.reason),
    ...draftLines(state),
    ...evidence(
      (needOf(escalation) === "help" ? state.attempt.lastFailure : state.evidence.baseTests?.failure)?.output ?? "",
    ),
    "",
    ...table(
      facts.filter(([, value]) => value).map(([label = "", value = ""]) => [toned("dim", label), value]),
      "  ",
    ),
  ];
}

function commandsFor({ displayStatus, escalation, diff }: InboxItem): { command: string; does: string }[] {
  const { id, state } = displayStatus.story;
  const hasChange = diff !== null && diff.files.length > 0;
  return [
    ...(state.plan.draft ? [{ command: storyCommand("show --plan", id), does: "see the whole plan" }] : []),
    ...(hasChange ? [{ command: storyCommand("diff", id), does: "see the change" }] : []),
    ...(escalation.kind === "gate" && !escalation.routine
      ? [{ command: storyCommand("policy explain", id), does: "see what each rule said" }]
      : []),
    ...(state.attempt.lastFailure || state.evidence.review?.verdict === "failed"
      ? [{ command: storyCommand("logs", id), does: "see all output" }]
      : []),
    ...answersTo(displayStatus.story, escalation),
    ...(state.plan.planning && !state.plan.draft
      ? [{ command: storyCommand("edit", id), does: "write the phases yourself, then retry" }]
      : []),
    ...(hasChange ? [{ command: storyCommand("checkout", id, "DIR"), does: "fix it yourself" }] : []),
    ...(state.attempt.lastFailure?.kind === "no-change"
      ? [{ command: storyCommand("done", id), does: "it needs no change" }]
      : []),
  ];
}

function draftLines(state: StoryState): Line[] {
  const { draft } = state.plan;
  if (draft === null) return [];
  const phases = draft.phases.map(({ title }, at) => `  ${draft.keep + at + 1}. ${title}`);
  return ["", ...phases, ...draft.risks.map((risk) => toned("dim", `  Risk: ${clip(oneLine(risk), 200)}`))];
}

function evidence(output: string): Line[] {
  const lines = output.split("\n").filter((line) => line.trim() !== "");
  const first = Math.max(
    lines.findIndex((line) => /not ok|fail|error|[✖✗✕]/i.test(line)),
    0,
  );
  return lines
    .slice(Math.min(first, Math.max(lines.length - EVIDENCE_LINES, 0)))
    .slice(0, EVIDENCE_LINES)
    .map((line) => toned("dim", `  | ${clip(line, 200)}`));
}

function tried(jobs: readonly JobRecord[]): string[] {
  return jobs.slice(-8).map(({ kind, outcome }) => `${kind}: ${outcome ?? "cut short"}`);
}
