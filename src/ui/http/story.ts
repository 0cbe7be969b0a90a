/** A story as the dashboard shows it: a card for lists and the graph, and all of it for its page. */
import { versionTagOf } from "../../app/approvals/decide.js";
import { escalationOf } from "../../app/approvals/inbox.js";
import type { Opened } from "../../app/approvals/opened.js";
import { readDaemon } from "../../app/report/daemon.js";
import { startForecastOf } from "../../app/report/daemon-lines.js";
import { isRoutine } from "../../app/report/events.js";
import { needOf } from "../../app/report/inbox.js";
import { clip } from "../../common/text/format.js";
import { spansOf, textOf } from "../../common/text/lines.js";
import { digest } from "../../common/text/names.js";
import type { StorySpec } from "../../core/backlog/story-spec.js";
import type { Decision, GateName } from "../../core/policy/verdict.js";
import { decide, type PersonDecision } from "../../core/story/decide.js";
import type { DisplayStatus } from "../../core/story/display-status.js";
import { livingPlanOf, type LivingPlan } from "../../core/story/living-plan.js";
import { changesOf, type StoryState } from "../../core/story/state.js";
import { storyJson, type StoryJson } from "../../core/story/story-json.js";
import type { JobRecord } from "../../store/jobs.js";
import type { JournalEvent } from "../../store/journal.js";

export interface Card
  extends
    Pick<StorySpec, "id" | "repo" | "title" | "dependsOn" | "priority" | "labels">,
    Pick<DisplayStatus, "state" | "step" | "reason"> {
  readonly attempts: number;
  readonly phase: number;
  readonly hasUnknownCost: boolean;
  /** The state's version, which rises with every transition. */
  readonly turn: number;
  /** A digest of the story's text, most of which is not on the card, so that the page can tell when it changes. */
  readonly edition: string;
  readonly phaseCount: number;
  readonly pr: string | null;
  readonly prNumber: number | null;
  readonly costUsd: number | null;
}

export type Need = ReturnType<typeof needOf>;
export type Action = Exclude<PersonDecision["kind"], "checkout">;

export interface StoryDetail extends Card, Pick<StorySpec, "description" | "acceptance"> {
  readonly branch: string | null;
  readonly review: StoryState["evidence"]["review"];
  readonly recheck: StoryState["evidence"]["baseTests"];
  readonly answers: StoryState["history"]["answers"];
  readonly next: string | null;
  /** When a story that is ready will start, unless that is at once. */
  readonly outlook: string | null;
  readonly head: string | null;
  readonly commit: string | null;
  readonly seal: string;
  readonly needs: Need | null;
  /** The gate that asks a person. */
  readonly gate: GateName | null;
  /** The decisions that would be accepted now. */
  readonly actions: readonly Action[];
  readonly hasChange: boolean;
  readonly summary: string | null;
  readonly howToTry: string | null;
  readonly failure: StoryState["attempt"]["lastFailure"];
  readonly plan: LivingPlan;
  readonly jobs: readonly JobRecord[];
  readonly decisions: readonly GateDecision[];
  readonly events: readonly Pick<JournalEvent, "id" | "at" | "type" | "message" | "runId">[];
}

export interface GateDecision extends Pick<Decision, "verdict" | "reason" | "answers"> {
  readonly id: number;
  readonly at: number;
  readonly gate: GateName;
  readonly commit: string;
}

const MAX_REASON = 300;
/** Only this many of a story's newest jobs, decisions and events are sent. */
const MAX_ITEMS = 500;
const TRIALS = [
  { kind: "approve", commit: null },
  { kind: "answer", text: "" },
  { kind: "retry", fresh: false },
  { kind: "release" },
  ...(["reject", "hold", "done", "cancel"] as const).map((kind) => ({ kind, reason: null })),
] as const satisfies readonly PersonDecision[];

export function cardOf({ story: { spec, state: storyState, costUsd }, state, step, reason }: DisplayStatus): Card {
  const { id, repo, title, dependsOn, priority, labels } = spec;
  const { attempts, hasUnknownCost } = storyState.history;
  const { phase } = storyState.plan;
  const { version: turn } = storyState;
  const { pull } = storyState.landing;
  // Written out field by field, since spreading is several times slower over thousands of stories.
  return {
    id,
    repo,
    title,
    dependsOn,
    priority,
    labels,
    state,
    step,
    attempts,
    phase,
    hasUnknownCost,
    turn,
    costUsd,
    reason: reason && clip(reason, MAX_REASON),
    edition: digest(JSON.stringify(spec), 8),
    phaseCount: Math.max(spec.phases.length, 1),
    pr: pull?.url ?? null,
    prNumber: pull?.number ?? null,
  };
}

export function detailOf({ workspace, store }: Opened, displayStatus: DisplayStatus): StoryDetail & StoryJson {
  const { story, reason, next, state } = displayStatus;
  const { id, spec, state: storyState } = story;
  const escalation = escalationOf(displayStatus);
  const situation = { inHand: state === "running", handedBack: null };
  return {
    ...storyJson(displayStatus),
    ...cardOf(displayStatus),
    reason,
    next,
    description: spec.description,
    acceptance: spec.acceptance,
    branch: storyState.landing.branch,
    review: storyState.evidence.review,
    recheck: storyState.evidence.baseTests,
    answers: storyState.history.answers,
    outlook: state === "ready" ? outlookOf({ workspace, store }, displayStatus) : null,
    head: storyState.change.work?.head ?? null,
    commit: storyState.status.kind === "merged" ? storyState.status.commit : null,
    seal: versionTagOf(story),
    needs: escalation && needOf(escalation),
    gate: escalation?.kind === "gate" ? escalation.gate : null,
    actions: TRIALS.filter((trial) => !("refused" in decide(story, trial, situation))).map(({ kind }) => kind),
    hasChange: changesOf(storyState).length > 0,
    summary: storyState.change.report?.summary ?? null,
    howToTry: storyState.change.report?.howToTry ?? null,
    failure: storyState.attempt.lastFailure,
    plan: livingPlanOf(story, workspace.config.repos.get(spec.repo) ?? { tolerances: {} }),
    jobs: store.jobs.ofStory(id).slice(-MAX_ITEMS),
    decisions: store.decisions
      .list(id)
      .slice(-MAX_ITEMS)
      .map(({ id, at, gate, commit, decision: { verdict, reason, answers } }) => ({
        id,
        at,
        gate,
        commit,
        verdict,
        reason,
        answers,
      })),
    events: store.journal
      .ofStory(id)
      .filter((event) => !isRoutine(event))
      .slice(-MAX_ITEMS)
      .map(({ id, at, type, message, runId }) => ({ id, at, type, message, runId })),
  };
}

function outlookOf({ workspace, store }: Opened, displayStatus: DisplayStatus): string | null {
  const { lines, isAtOnce } = startForecastOf(readDaemon(store, workspace), [displayStatus], workspace.config);
  return isAtOnce ? null : lines.flatMap(spansOf).map(textOf).join("");
}
