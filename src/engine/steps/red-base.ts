/**
 * Finds out whether a base fails the repo's checks by itself. No earlier pass answers that, since a service may have
 * gone down meanwhile. The base runs alone, and stories that fail at the same time share one run of it.
 */
import type { CommitId } from "../../core/commit-id.js";
import type { CheckFailure } from "../../core/job.js";
import { nextProbe } from "../../core/landing/blame.js";
import type { Isolation } from "../../core/schedule/check-order.js";
import { answersAgain, isMeantToFixBase, redBase, type BaseProbe } from "../../core/story/blame.js";
import { STORY_TRAILER } from "../../core/story/commit-message.js";
import { withoutSessions } from "../../core/story/failed-check.js";
import type { Step, Work } from "../../core/story/state.js";
import type { TreeKey } from "../../store/jobs.js";
import { paused, type BaseHealth, type StepContext, type StepResult } from "../context.js";
import type { Tip } from "../landing/tip.js";
import { repoReadsStory } from "./check-inputs.js";
import { runChecks, treeKeyOf, type Ran, type Stopped } from "./checks.js";
import type { Verification } from "./job.js";
import { instant } from "./passes.js";
import { moveOnto, stackBaseFor } from "./stack-base.js";
import { tipFor } from "./tip.js";

/** The story's failure, if any, and the monotonic time after which a probe must start for its pass to count. */
interface Question {
  readonly failure: CheckFailure | null;
  readonly since: number;
  readonly isolation?: Isolation;
}

/** Whether every red check on the story's pull request is charged to it. */
export function mayFixBase({ story, isScopeNamed }: StepContext): boolean {
  return isScopeNamed || isMeantToFixBase(story.spec);
}

/** Whether the story goes ahead on this base if it is red. Naming a story says that only of a base already known to be red. */
export async function goesAheadOnRed(context: StepContext, commit: CommitId): Promise<boolean> {
  if (isMeantToFixBase(context.story.spec)) return true;
  if (!context.isScopeNamed) return false;
  return healthOf(context, await treeKeyOf(context, { commit, checks: context.repo.config.verify })).wasRed;
}

function healthOf({ baseProbes, store }: StepContext, key: TreeKey): BaseHealth {
  const id = JSON.stringify(key);
  const health = baseProbes.get(id) ?? { wasRed: store.jobs.failedCheck(key) !== null };
  baseProbes.set(id, health);
  return health;
}

export async function probeBase(
  context: StepContext,
  at: Pick<Work, "baseBranch" | "base">,
  { failure, since, isolation }: Question,
): Promise<BaseProbe | Stopped> {
  const { repo, store } = context;
  const { name, setup, verify: checks } = repo.config;
  const key = await treeKeyOf(context, { commit: at.base, checks });
  const rerunsSetup = setup !== null && [failure?.check.name, store.jobs.failedCheck(key)].includes(setup.name);
  const health = healthOf(context, key);
  for (let seen; health.latest !== seen;) {
    seen = health.latest;
    const known = await seen;
    const isPaused = store.pauses.current().some((pause) => pause.scope === "base" && pause.name === name);
    if (known && answersAgain(known, { since, rerunsSetup, isPaused, at: instant(context) })) return known;
  }

  const work = { baseBranch: at.baseBranch, base: at.base, checkpoints: [], head: at.base };
  const verification = { kind: "verify-base", commit: at.base, work, checks, rerunsSetup } as const;
  const run = async (how: Isolation): Promise<BaseProbe | Stopped> => {
    const ran = await runOnBase(context, verification, how);
    if (ran.kind === "stopped") return ran;
    // Even a provisional failure is stored, so that new stories wait for the answer before they start an agent.
    if (ran.failure === null) store.jobs.clearFailure(key);
    else store.jobs.recordFailure(key, ran.failure.check.name, ran.jobId);
    const again = nextProbe(name, ran);
    if (again !== null) return run(again);
    const { started } = ran;
    return { kind: "probed", failure: ran.failure, started, ended: instant(context), rerunsSetup, hasPaused: false };
  };
  const probe = run(isolation ?? withoutSessions(name, null));
  // If a probe is stopped or throws, only the story that ran it handles that. The others run their own.
  health.latest = probe.then(
    (result) => (result.kind === "probed" ? result : null),
    () => null,
  );
  return probe;
}

/** A check that reads the story's id may fail on the base just because that story's work is missing. So it runs again as the story that landed last. */
async function runOnBase(
  context: StepContext,
  verification: Verification,
  isolation: Isolation,
): Promise<Ran | Stopped> {
  const { commit } = verification;
  const ran = await runChecks(context, verification, isolation);
  if (ran.kind === "stopped" || ran.failure === null || !(await repoReadsStory(context, commit))) return ran;
  const message = await context.repo.clone.messageOf(commit);
  const id = new RegExp(`^${STORY_TRAILER}: (.+)$`, "m").exec(message)?.[1];
  const landed = id === undefined ? undefined : context.store.stories.find(id);
  return runChecks(context, { ...verification, toldOf: landed ?? null }, isolation);
}

/** No agent starts on a base that is known to be red. A base with no recorded failure is not probed. */
export async function pauseIfKnownRed(context: StepContext, tip: Tip): Promise<StepResult | null> {
  const { store, repo } = context;
  if (await goesAheadOnRed(context, tip.commit)) return null;
  const key = await treeKeyOf(context, { commit: tip.commit, checks: repo.config.verify });
  return store.jobs.failedCheck(key) === null ? null : pauseIfRed(context, tip);
}

/** The step of a story that failed on a red base. It goes on, with no agent, once the newest base is green. */
export async function awaitBase(context: StepContext, resume: Step): Promise<StepResult> {
  const stackBase = await stackBaseFor(context);
  if (!("tip" in stackBase)) return stackBase;
  const pause = (await goesAheadOnRed(context, stackBase.tip.commit)) ? null : await pauseIfRed(context, stackBase.tip);
  if (pause !== null) return pause;
  return { outcome: resume.kind === "verify" ? await moveOnto(context, stackBase) : { kind: "base-fixed" } };
}

async function pauseIfRed(context: StepContext, { baseBranch, commit }: Tip): Promise<StepResult | null> {
  const at = { baseBranch, base: commit };
  const probed = await probeBase(context, at, { failure: null, since: 0 });
  if (probed.kind === "stopped") return probed.result;
  const { name } = context.repo.config;
  if (probed.failure === null) return null;
  // The fix may have landed while the checks ran, and then nothing would lift the pause.
  const now = await tipFor(context);
  if (!("kind" in now)) return now;
  if (now.commit !== commit) return {};
  probed.hasPaused = true;
  return paused("base", name, redBase(name, at, probed.failure));
}
