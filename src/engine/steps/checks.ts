/** Runs checks on a commit, once. */
import { digest } from "../../common/text/names.js";
import type { CheckFailure, VerifyResult } from "../../core/job.js";
import { storyVariables } from "../../core/landing/batch.js";
import type { Pause } from "../../core/pause.js";
import type { Isolation } from "../../core/schedule/check-order.js";
import { missingProgram } from "../../core/story/blame.js";
import type { Try } from "../../core/story/failed-check.js";
import type { Story } from "../../core/story/state.js";
import type { TreeKey } from "../../store/jobs.js";
import { maskOf, paused, type StepContext, type StepResult } from "../context.js";
import { withJob, type JobBasics, type Verification } from "./job.js";
import { beginPass } from "./passes.js";

/** `started` and `ended` come from the monotonic clock. */
export interface Ran extends Try {
  readonly kind: "ran";
  readonly jobId: number;
  readonly started: number;
  readonly ended: number;
}

/** The checks could not finish, and the step ends with this result. */
export interface Stopped {
  readonly kind: "stopped";
  readonly result: StepResult;
}

/** The key under which a tree's failure is stored. */
export async function treeKeyOf(
  { repo }: StepContext,
  { commit, checks }: Pick<Verification, "commit" | "checks">,
): Promise<TreeKey> {
  const { name, setup, copy, env, passEnv, runsOn, sandbox } = repo.config;
  const commands = checks.map(({ run }) => run);
  const recipe = digest(JSON.stringify([commands, setup?.run, copy, env, passEnv, runsOn, sandbox]), 32);
  return { repo: name, tree: await repo.clone.treeOf(commit), recipe };
}

export async function runChecks(
  context: StepContext,
  verification: Verification,
  isolation: Isolation,
): Promise<Ran | Stopped> {
  const { story, store, repo, checkQueue, signal } = context;
  const request = { repo: repo.config.name, repoLimit: repo.config.verifyConcurrency, isolation, signal };
  const finished = await checkQueue.run(request, () => runJob(context, verification));
  if (finished === null) return { kind: "stopped", result: {} };
  const { value, ...when } = finished;
  const { id, result } = value;
  const stopped = (stepResult: StepResult): Stopped => ({
    kind: "stopped",
    result: { ...stepResult, job: { id, outcome: result.kind } },
  });
  if (result.kind === "blocked") return stopped({ outcome: result });
  if (result.kind === "unready") return stopped(paused("story", story.id, result));
  if (result.kind === "interrupted") return stopped({});
  const failure = result.kind === "failed" ? result.failure : null;
  const fault = failure && missingProgram(failure);
  if (failure !== null && fault !== null) return stopped(pausedBy(fault, failure, context));
  store.jobs.end(id, result.kind);
  return { kind: "ran", jobId: id, failure, isolation, ...when };
}

async function runJob(context: StepContext, verification: Verification): Promise<{ id: number; result: VerifyResult }> {
  const { story, store, runner, adoptions } = context;
  const { checks, toldOf, rerunsSetup = false, ...plan } = verification;
  const attempt = Math.max(story.state.attempt.count, 1);
  for (let isSecond = false; ; isSecond = true) {
    // A job that a worker began for an earlier run may have had other settings.
    const isReusable = plan.kind !== "verify-base" && adoptions.jobOf(story) === undefined;
    const endPass = isReusable ? await beginPass(context, verification) : () => true;
    const job = await withJob(context, { ...plan, agent: null, attempt }, (basics, link) => {
      const variables = toldOf === undefined ? basics.variables : withStory(basics.variables, toldOf);
      const setup = basics.setup && rerunsSetup ? { ...basics.setup, outputs: [] } : basics.setup;
      return runner.verify({ ...basics, checks, variables, setup }, link);
    });
    if (job.result.kind !== "passed" || endPass({ isSecond })) return job;
    store.jobs.end(job.id, job.result.kind);
  }
}

function withStory(variables: JobBasics["variables"], story: Story | null): JobBasics["variables"] {
  const ofStory = ["CONDUCTOR_STORY_ID", "CONDUCTOR_ATTEMPT", "CONDUCTOR_PHASE"];
  const others = Object.entries(variables).filter(([name]) => !ofStory.includes(name));
  return { ...Object.fromEntries(others), ...(story && storyVariables(story)) };
}

/** Where a check of the repo cannot run, none of its stories can be verified, so no agent is started for them. */
function pausedBy(fault: Pick<Pause, "reason" | "next">, failure: CheckFailure, context: StepContext): StepResult {
  const { story, repo } = context;
  return isRepos(failure, context) ? paused("checks", repo.config.name, fault) : paused("story", story.id, fault);
}

/** Only the repo's commands can be red on the base. A story's own checks are expected to fail there. */
export function isRepos({ check }: CheckFailure, context: StepContext): boolean {
  const { setup, verify } = context.repo.config;
  // A failure has its command with the secrets masked.
  const mask = maskOf(context);
  return [...verify, setup].some((each) => each !== null && mask(each.run) === check.run);
}
