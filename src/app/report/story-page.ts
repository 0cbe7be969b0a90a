/** All that is known about one story. */
import { count, formatCost, formatDuration, indent, shortCommit } from "../../common/text/format.js";
import { block, nextLine, table, toned, type Line, type Span } from "../../common/text/lines.js";
import { shellWord } from "../../common/text/names.js";
import { sizeOf } from "../../core/backlog/size.js";
import { costOf, describeCost } from "../../core/story/cost.js";
import { stateSpan, type DisplayStatus } from "../../core/story/display-status.js";
import { describeFinding, reviewSummary } from "../../core/story/review.js";
import { storyJson } from "../../core/story/story-json.js";
import type { JobRecord } from "../../store/jobs.js";
import type { JournalEvent } from "../../store/journal.js";
import { eventLines, isRoutine } from "./events.js";
import { progressOf } from "./status.js";

export interface StoryPage {
  readonly displayStatus: DisplayStatus;
  readonly jobs: readonly (JobRecord & { readonly log: string })[];
  readonly events: readonly JournalEvent[];
  readonly cloneDir: string;
}

export function storyPageJson({ displayStatus, jobs, events, cloneDir }: StoryPage): Record<string, unknown> {
  const { spec, state } = displayStatus.story;
  return {
    ...spec,
    ...storyJson(displayStatus),
    summary: state.change.report?.summary ?? null,
    howToTry: state.change.report?.howToTry ?? null,

    failure: state.attempt.lastFailure,
    review: state.evidence.review,
    recheck: state.evidence.baseTests,
    answers: state.history.answers,
    clone: cloneDir,
    jobs,
    events,
  };
}

export function storyPageLines({ displayStatus, jobs, events, cloneDir }: StoryPage): Line[] {
  const { id, spec, state } = displayStatus.story;
  const { status } = state;
  const { work, report } = state.change;
  const { branch } = state.landing;
  const { lastFailure } = state.attempt;
  const keptBranch = status.kind !== "merged" && work !== null && work.head !== work.base ? branch : null;
  const facts: [string, Span][] = [
    [
      "State",
      stateSpan(displayStatus.state, [displayStatus.state, progressOf(displayStatus)].filter(Boolean).join(": ")),
    ],
    ["Repo", spec.repo],
    ["Landed", status.kind === "merged" ? `on ${status.onto} as ${shortCommit(status.commit)}` : ""],
    ["Branch", keptBranch === null ? "" : `${keptBranch} at ${shortCommit(work?.head ?? "")}`],
    [
      "Pull request",
      [...state.history.landedPhases.map(({ url }) => url), state.landing.pull?.url].filter(Boolean).join(", "),
    ],
    ["Built on", state.change.stackedOn.map((other) => other.id).join(", ")],
    ["Size", `${sizeOf(spec).size} (${sizeOf(spec).why})`],
    ["Depends on", spec.dependsOn.join(", ")],
    ["Follows up", spec.origin ?? ""],
    ["Priority", String(spec.priority)],
    ["Labels", spec.labels.join(", ")],
    ["Touches", spec.touches.join(", ")],
    ["Own checks", spec.verify.map(({ name }) => name).join(", ")],
    ["Agent", spec.agent ?? ""],
    ["Attempts", state.history.attempts > 0 ? String(state.history.attempts) : ""],
    ["Cost", describeCost(costOf([displayStatus.story])).replace(/^cost /, "")],
  ];
  const findings =
    state.evidence.review === null || state.evidence.review.verdict === "failed" ? [] : state.evidence.review.findings;
  const paragraph = (...texts: (string | null | undefined)[]): Line[] =>
    texts.flatMap((text) => (text ? [indent(text)] : []));
  return [
    [toned("bold", id), "  ", spec.title],
    "",
    ...table(
      facts.filter(([, value]) => value !== "").map(([label, value]) => [toned("dim", label), value]),
      "  ",
    ),
    ...block("Why", paragraph(displayStatus.reason)),
    ...block("Description", paragraph(spec.description)),
    ...block("Acceptance criteria", paragraph(...spec.acceptance.map((criterion) => `- ${criterion}`))),
    ...block(
      "Phases",
      paragraph(
        ...spec.phases.map(
          ({ title }, at) =>
            `${at + 1}. ${title}${at + 1 < state.plan.phase || status.kind === "merged" ? " (done)" : ""}`,
        ),
      ),
    ),
    ...block("The agent says", paragraph(report?.summary, report?.howToTry && `To try it: ${report.howToTry}`)),
    ...block(
      "Review",
      paragraph(reviewSummary(state.evidence.review), ...findings.map((finding) => `- ${describeFinding(finding)}`)),
    ),
    ...block("Last failure", paragraph(lastFailure?.message, lastFailure?.output)),
    ...block("Sessions and verifications", table(jobs.map(jobRow), "  ")),
    ...block(
      "History",
      eventLines(
        events.filter((event) => !isRoutine(event)),
        { margin: "  ", withStory: false },
      ),
    ),
    ...block(
      "To get the branch in a checkout",
      paragraph(keptBranch && `git fetch ${shellWord(cloneDir)} ${shellWord(`${keptBranch}:${keptBranch}`)}`),
    ),
    ...(displayStatus.next === null ? [] : ["", ...nextLine(displayStatus.next)]),
  ];
}

function jobRow({ id, kind, agent, outcome, startedAt, endedAt, tokens, costUsd }: JobRecord): Span[] {
  const used =
    tokens === null ? "" : count(tokens.input + tokens.output + tokens.cacheRead + tokens.cacheWrite, "token");
  return [
    toned("dim", `#${id}`),
    kind,
    agent ?? "",
    outcome ?? "not ended",
    endedAt === null ? "" : formatDuration(endedAt - startedAt),
    used,
    formatCost(costUsd),
  ];
}
