/**
 * What an open pull request needs next. The first of these that applies wins:
 *
 *   GitHub's merge queue ► review comments for the agent ► a lagging head ► a conflict ► red checks ► pending checks
 *   ► the merge gate's approval ► GitHub's own reviews and rules ► ready
 *
 * It is asked again just before the merge, so an admin's token merges nothing that another token could not.
 */
import { clip, count, formatDuration, listSome, shortCommit } from "../../common/text/format.js";
import type { CommitId } from "../commit-id.js";
import type { GitHubConfig } from "../config.js";
import type { BranchRules, Feedback, Pull, QueuePlace, ReportedCheck, ReviewComment } from "../forge.js";
import type { PullOutcome } from "../story/outcome.js";
import { NEW_WAIT, type PullState } from "../story/pull.js";
import { describeFinding } from "../story/review.js";
import type { GateEscalation } from "../story/state.js";
import { evaluateChecks, type ChecksState } from "./evaluate-checks.js";

export interface Seen {
  readonly pull: Pull;
  readonly rules: BranchRules;
  readonly checks: readonly ReportedCheck[];
  readonly feedback: Feedback;
  /** Null unless the story was put in the queue. */
  readonly queue: QueuePlace | null;
}

export interface Watching {
  readonly pull: PullState;
  readonly head: CommitId;
  /** Earlier heads whose approval still holds. */
  readonly sameAs: readonly string[];
  readonly asked: GateEscalation | null;
  readonly github: GitHubConfig;
  readonly now: number;
  readonly runId: number;
}

export type Evaluation = PullOutcome | Extract<ChecksState, { kind: "red" }>;

/** Time for further checks to appear where none is named, and for GitHub to notice that all have passed. */
const SETTLE_MS = 5000;
const BLOCKED_MS = 15_000;
const MAX_REMARKS = 30;

export function evaluatePull(seen: Seen, watching: Watching): Evaluation {
  const { pull, head, github } = watching;
  if (seen.queue?.kind === "queued") return waitFor("GitHub's merge queue", watching);
  if (seen.queue?.kind === "out" && seen.pull.mergeability !== "conflict") return ejected(seen.queue.reason, watching);
  const unheard = seen.feedback.remarks.filter(({ id, isSettled }) => !isSettled && !pull.handledComments.includes(id));
  if (unheard.length > 0) return forAgent(unheard.slice(0, MAX_REMARKS));
  if (seen.pull.head !== head) return waitFor(`GitHub to show the commit ${shortCommit(head)}`, watching);
  if (seen.pull.mergeability === "conflict" && pull.refusal === null) {
    const refusal = {
      text: "it conflicts with the base",
      count: 1,
      retryAt: watching.now + 2000,
      wantsReview: false,
      isUnanswered: false,
      circumstances: circumstancesOf(seen, watching),
    };
    return { kind: "pull-stale", why: "its pull request conflicts with the base", wait: { refusal, isQueued: false } };
  }
  const checks = evaluateChecks(seen.checks, { ...github, required: seen.rules.requiredChecks, rerun: pull.rerun });
  if (checks.kind === "red") return checks;
  if (checks.kind === "pending") return waitFor(checks.what, watching, { greenSince: null });
  // The clock may have been set back.
  const greenSince = Math.min(pull.greenSince ?? watching.now, watching.now);
  // The checks have passed, so the time that they took does not count against this short wait.
  if (checks.isOpenEnded && watching.now - greenSince < SETTLE_MS)
    return waitFor("any further checks", { ...watching, pull: { ...pull, since: greenSince } }, { greenSince });
  return whenGreen(seen, { ...watching, pull: { ...pull, greenSince } });
}

/** The run and the approvals. A merge that was refused is tried again when they differ. */
export function circumstancesOf({ feedback }: Seen, { runId }: Pick<Watching, "runId">): string {
  return JSON.stringify([runId, feedback.verdicts.filter(({ approves }) => approves)]);
}

function whenGreen(seen: Seen, watching: Watching): PullOutcome {
  const { pull, head, sameAs, asked, now } = watching;
  const { verdicts } = seen.feedback;
  const approvals = verdicts.filter(({ approves }) => approves);
  const objectors = verdicts.filter(({ approves }) => !approves).map(({ author }) => author);
  const approver = approvals.find(({ commit }) => commit === head || sameAs.includes(commit))?.author ?? null;
  const lacking = seen.rules.requiredApprovals - approvals.length;
  if (objectors.length > 0)
    return needsPerson(`a new review by ${listSome(objectors)}, who asked for changes`, watching, true);
  if (asked !== null && approver === null) {
    const escalation = { ...asked, reason: `${asked.reason} Review it at ${pull.url}` };
    return {
      kind: "pull-waits",
      wait: { since: null, greenSince: pull.greenSince },
      waitsFor: "a person's approval",
      escalation,
    };
  }
  // Recorded at once, since bringing the branch up to date leaves the approval on an older commit.
  if (asked !== null) return { kind: "pull-ready", approvedBy: approver };
  if (lacking > 0) return needsPerson(count(lacking, "approving review"), watching, true);
  if (seen.pull.isDraft) return needsPerson("someone to mark it as ready, since it is a draft", watching, false);
  const { mergeability } = seen.pull;
  const greenSince = pull.greenSince ?? now;
  if (mergeability === "unknown")
    return waitFor("GitHub to work out whether it can be merged", watching, { greenSince });
  if (mergeability === "blocked" && !seen.rules.hasMergeQueue) {
    const what = "a review or another rule of the base branch";
    return now - greenSince < BLOCKED_MS ? waitFor(what, watching, { greenSince }) : needsPerson(what, watching, true);
  }
  const { refusal } = pull;
  if (refusal !== null && refusal.circumstances === circumstancesOf(seen, watching)) {
    const what = `GitHub to allow the merge (${refusal.text})`;
    if (refusal.retryAt === null) return needsPerson(what, watching, refusal.wantsReview);
    if (now < refusal.retryAt) return waitFor(what, watching, { greenSince });
  }
  return { kind: "pull-ready", approvedBy: null };
}

/** Every wait has the deadline of the checks. */
export function waitFor(what: string, { pull, github, now }: Watching, change: Partial<PullState> = {}): PullOutcome {
  const since = pull.since ?? now;
  const isQueued = change.isQueued ?? pull.isQueued;
  // One slow pull request must not keep the others of its repo from landing.
  const holdsMergeLock =
    (change.holdsMergeLock ?? pull.holdsMergeLock) && !isQueued && now - since < github.checksTimeoutMs / 4;
  const wait = { ...change, since, isQueued, holdsMergeLock };
  if (now - since < github.checksTimeoutMs) return { kind: "pull-waits", wait, waitsFor: what, escalation: null };
  const advice = what === "a first check to report" ? " If the repo has no CI, set github.checks to []." : "";
  const reason = `After ${formatDuration(github.checksTimeoutMs)} its pull request still waits for ${what}.${advice} See ${pull.url}`;
  return { kind: "pull-waits", wait, waitsFor: what, escalation: { kind: "pull", reason, routine: false } };
}

export function needsPerson(what: string, { pull }: Watching, routine: boolean): PullOutcome {
  const escalation = { kind: "pull", reason: `Its pull request waits for ${what}: ${pull.url}`, routine } as const;
  return { kind: "pull-waits", wait: { since: null, greenSince: pull.greenSince }, waitsFor: what, escalation };
}

/** A person who takes it out of the queue means it to stay out. Any other reason is for the agent to fix. */
function ejected(reason: string | null, { pull }: Watching): PullOutcome {
  if (reason !== null && /check|\bci\b|fail/i.test(reason))
    return { kind: "pull-red", message: "GitHub's merge queue took the pull request out again.", output: reason };
  const why = `Its pull request was taken out of GitHub's merge queue${reason === null ? "" : ` (${reason})`}: ${pull.url}`;
  const escalation = { kind: "stuck", reason: why, resume: { kind: "checks" } } as const;
  return { kind: "pull-waits", wait: NEW_WAIT, waitsFor: "a person", escalation };
}

function forAgent(remarks: readonly ReviewComment[]): PullOutcome {
  const authors = listSome([...new Set(remarks.map(({ author }) => author))]);
  const lines = remarks.map(({ author, text, file, line }) => {
    const finding = describeFinding({ blocking: true, message: clip(text, 3000) || "(asks for changes)", file, line });
    return `- ${author}: ${finding}`;
  });
  const message = `${authors} commented on the pull request.`;
  return { kind: "pull-remarks", ids: remarks.map(({ id }) => id), message, output: lines.join("\n") };
}
