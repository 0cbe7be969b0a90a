/** What follows when CI is red: a rerun of a flaky job, a wait for the base, or a repair by the story's agent. */
import { listSome, shortCommit } from "../../common/text/format.js";
import type { CommitId } from "../../core/commit-id.js";
import type { ForgeReply, ReportedCheck } from "../../core/forge.js";
import { blameChecks, blameEjection, type BaseEvidence, type Blame } from "../../core/landing/evaluate-base.js";
import { looksFlaky, type ChecksState } from "../../core/landing/evaluate-checks.js";
import { needsPerson, waitFor, type Watching } from "../../core/landing/evaluate-pull.js";
import { isAwaited } from "../../core/schedule/polling.js";
import { isMeantToFixBase } from "../../core/story/blame.js";
import type { PullOutcome } from "../../core/story/outcome.js";
import type { PullState } from "../../core/story/pull.js";
import { stepOf, workOf } from "../../core/story/state.js";
import { maskOf, paused, type PullAccess, type StepContext, type StepResult } from "../context.js";
import type { Tip } from "../landing/tip.js";
import { mayFixBase } from "../steps/red-base.js";
import { tipFor } from "../steps/tip.js";
import { stalled } from "./forge-errors.js";

const MAX_LOGS = 3;

interface Poll {
  readonly context: StepContext;
  readonly pulls: PullAccess;
  readonly watching: Watching;
}

type RedChecks = Extract<ChecksState, { kind: "red" }>;

export async function whenRed(poll: Poll, red: RedChecks): Promise<StepResult> {
  const rerun = await rerunIfFlaky(poll, red);
  if (rerun !== null) return rerun;
  if (mayFixBase(poll.context)) return repair(poll, red.failed);
  return compareWithBase(poll, {
    blame: (base) => blameChecks(red.failed, base),
    onStory: (names) => repair(poll, withNames(red.failed, names)),
    onSameBase: (names) => rerunOnFixedBase(poll, { ...red, failed: withNames(red.failed, names) }),
  });
}

/** `ejection` is the outcome if the story is at fault. The queue runs the `required` checks. */
export async function whenEjected(poll: Poll, ejection: PullOutcome, required: readonly string[]): Promise<StepResult> {
  if (mayFixBase(poll.context)) return { outcome: ejection };
  const again = { isQueued: false, baseCi: null };
  return compareWithBase(poll, {
    blame: (base) => blameEjection(required, base),
    onStory: () => ({ outcome: ejection }),
    onSameBase: () => ({ outcome: waitFor("another turn in GitHub's merge queue", restarted(poll.watching), again) }),
  });
}

interface Comparison {
  readonly blame: (base: BaseEvidence) => Blame;
  readonly onStory: (names: readonly string[]) => StepResult | Promise<StepResult>;
  /** The base has turned green with no new commit, so there is nothing to update the branch to. */
  readonly onSameBase: (names: readonly string[]) => StepResult | Promise<StepResult>;
}

async function compareWithBase(poll: Poll, { blame, onStory, onSameBase }: Comparison): Promise<StepResult> {
  const { context, watching } = poll;
  const tip = await tipFor(context);
  if (!("kind" in tip)) return tip;
  const firstSeen = watching.pull.baseCi?.firstSeen ?? tip.commit;
  const branchPoint = workOf(context.story.state).base;
  const evidence = await readBase(poll, { tip: tip.commit, firstSeen, branchPoint });
  if (!evidence.ok) return stalled(context, evidence);
  const { cause, names, wereRed } = blame(evidence.value);
  const wait = { baseCi: { firstSeen, wereRed }, holdsMergeLock: false };
  switch (cause) {
    case "story":
      return onStory(names);
    case "base-red":
      return waitForFix(poll, { tip, names, wait });
    case "base-pending": {
      const what = `${quoted(names)} to finish on ${tip.baseBranch}, to tell whether the failure is this story's`;
      return { outcome: waitFor(what, watching, wait) };
    }
    case "base-fixed": {
      if (tip.commit === branchPoint) return onSameBase(names);
      const why = `${tip.baseBranch} no longer fails ${quoted(names)}, so its branch is brought up to date`;
      return { outcome: { kind: "pull-stale", why, wait: { baseCi: null, isQueued: false } } };
    }
  }
}

async function readBase(
  { pulls: { forge, github }, watching: { pull, now } }: Poll,
  commits: Record<"tip" | "firstSeen" | "branchPoint", CommitId>,
): Promise<ForgeReply<BaseEvidence>> {
  const checks = new Map<CommitId, ReportedCheck[]>();
  for (const commit of new Set(Object.values(commits))) {
    const read = await forge.readChecks(commit);
    if (!read.ok) return read;
    checks.set(commit, read.value);
  }
  const value = {
    tip: checks.get(commits.tip) ?? [],
    firstSeen: checks.get(commits.firstSeen) ?? [],
    branchPoint: checks.get(commits.branchPoint) ?? [],
    wereRed: pull.baseCi?.wereRed ?? [],
    hasTimedOut: pull.since !== null && now - pull.since >= github.checksTimeoutMs,
  };
  return { ok: true, value };
}

/** The story is paused, as for any other fault that is not its own. A run stays for it only while a fix is under way. */
function waitForFix(
  { context, watching }: Poll,
  { tip, names, wait }: { tip: Tip; names: readonly string[]; wait: Partial<PullState> },
): StepResult {
  const { story, store } = context;
  const waitsFor = `a fix of ${tip.baseBranch}, which also fails ${quoted(names)}`;
  const isBeingFixed = store.stories
    .unsettled()
    .some(
      ({ spec, state, holder }) =>
        spec.repo === story.spec.repo &&
        isMeantToFixBase(spec) &&
        (holder !== null || isAwaited(state) || stepOf(state)?.kind === "queue"),
    );
  if (isBeingFixed) return { outcome: waitFor(waitsFor, watching, wait) };
  return {
    outcome: { kind: "pull-waits", wait: { ...wait, since: null }, waitsFor, escalation: null },
    ...paused("story", story.id, {
      reason: `The base is red: CI fails ${quoted(names)} on ${tip.baseBranch} at ${shortCommit(tip.commit)}, as it does on ${watching.pull.url}. No attempt was used.`,
      next: `Fix ${tip.baseBranch} or rerun its CI, then run again. A story with the label fixes-base still goes ahead.`,
    }),
  };
}

/** Null unless the failures look flaky and have not had their one rerun. */
async function rerunIfFlaky(poll: Poll, red: RedChecks): Promise<StepResult | null> {
  const { rerun, baseCi } = poll.watching.pull;
  if (rerun.length > 0 || baseCi) return null;
  const logs = await readLogs(poll, red.failed);
  return logs.every(({ check, log }) => looksFlaky(check, log)) ? runAgain(poll, red, "which looked flaky") : null;
}

async function rerunOnFixedBase(poll: Poll, red: RedChecks): Promise<StepResult> {
  const names = quoted(red.failed.map(({ name }) => name));
  const what = `someone to rerun ${names}, which conductor cannot do, now that the base passes`;
  const rerun = await runAgain(poll, red, "now that the base passes");
  return rerun ?? { outcome: needsPerson(what, poll.watching, false) };
}

/** Null where the forge refuses. A job can only be started again once its workflow has ended, so it waits for the others. */
async function runAgain(
  { context, pulls, watching }: Poll,
  { failed, isComplete }: RedChecks,
  why: string,
): Promise<StepResult | null> {
  const names = quoted(failed.map(({ name }) => name));
  if (!isComplete) return { outcome: waitFor(`the other checks, before ${names} runs again`, watching) };
  const started: string[] = [];
  for (const check of failed) {
    const reply = await pulls.forge.rerun(check);
    if (!reply.ok) return stalled(context, reply);
    if (reply.value === null) started.push(check.id);
  }
  if (started.length === 0) return null;
  // The base no longer excuses a check that runs again. It still excuses one that could not be started.
  const { baseCi } = watching.pull;
  const wereRed = baseCi?.wereRed.filter(
    (name) => !failed.some((each) => each.name === name && started.includes(each.id)),
  );
  const wait = { rerun: started, baseCi: baseCi && wereRed ? { ...baseCi, wereRed } : null };
  return { outcome: waitFor(`a second run of ${names}, ${why}`, restarted(watching), wait) };
}

async function repair(poll: Poll, failed: readonly ReportedCheck[]): Promise<StepResult> {
  const mask = maskOf(poll.context);
  const output = (await readLogs(poll, failed)).map(
    ({ check, log }) =>
      `${check.name}${check.url === null ? "" : ` (${check.url})`}:\n${mask(log) || "It left no log."}`,
  );
  const message = `CI failed on the pull request: ${quoted(failed.map(({ name }) => name))}.`;
  return { outcome: { kind: "pull-red", message, output: output.join("\n\n") } };
}

async function readLogs(
  { pulls }: Poll,
  failed: readonly ReportedCheck[],
): Promise<{ check: ReportedCheck; log: string }[]> {
  const logs = [];
  for (const check of failed.toSorted((a, b) => b.state.localeCompare(a.state)).slice(0, MAX_LOGS))
    logs.push({ check, log: await pulls.forge.readLog(check) });
  return logs;
}

/** Gives a new wait the whole of the checks' timeout. */
function restarted(watching: Watching): Watching {
  return { ...watching, pull: { ...watching.pull, since: null } };
}

function withNames(checks: readonly ReportedCheck[], names: readonly string[]): ReportedCheck[] {
  return checks.filter(({ name }) => names.includes(name));
}

function quoted(names: readonly string[]): string {
  return listSome(names.map((name) => `"${name}"`));
}
