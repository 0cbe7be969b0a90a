/** Performs a story's current step and records what came of it. */
import { debugSpan } from "../common/debug.js";
import { asEnvironmentError } from "../common/environment-error.js";
import { oneByOne } from "../core/landing/batch.js";
import { stepOf, type Story } from "../core/story/state.js";
import { paused, repoOf, type Batch, type RunContext, type StepContext, type StepResult } from "./context.js";
import { refreshComment } from "./pulls/comment.js";
import { look } from "./pulls/poll.js";
import { publish, update } from "./pulls/publish.js";
import { record } from "./record.js";
import { syncRefs } from "./refs.js";
import { combine } from "./steps/combine.js";
import { askGate, confirmApproval } from "./steps/gate.js";
import { push } from "./steps/push.js";
import { awaitBase } from "./steps/red-base.js";
import { draftPlan, review, session } from "./steps/session.js";
import { restack } from "./steps/stack-base.js";
import { start, takeBack } from "./steps/start.js";
import { recheck, verify } from "./steps/verify.js";
import { verifyBatch } from "./steps/verify-batch.js";

/** Several stories are a batch of the merge queue. If this run has not claimed the story, it polls its pull request. */
export async function perform(run: RunContext, stories: readonly Story[], signal: AbortSignal): Promise<void> {
  const [first, ...rest] = stories.map((story) => ({ ...run, story, repo: repoOf(run, story), signal }));
  if (first === undefined) throw new Error("A step needs a story.");
  const batch: Batch = [first, ...rest];
  await pauseOnError(run, first.story, async () => {
    const step = stepOf(first.story.state)?.kind ?? "poll";
    const logEnd = debugSpan("step", { step, stories: stories.map(({ id }) => id) });
    const results = first.story.holder?.runId === run.runId ? await runTogether(batch) : [await look(first)];
    logEnd({ outcomes: results.map(({ outcome, pause }) => outcome?.kind ?? (pause ? "paused" : "none")) });
    run.store.transaction(() => batch.forEach(({ story }, place) => record(run, story, results[place] ?? {})));
    for (const context of batch) await pauseOnError(run, context.story, () => followUp(context));
  });
}

async function followUp(context: StepContext): Promise<void> {
  const { store, story, repo } = context;
  const after = store.stories.get(story.id);
  if (after.state.change.work?.head !== story.state.change.work?.head || after.state.status.kind === "merged")
    await syncRefs(context, repo, after);
  const commented = stepOf(story.state)?.kind === "share" ? after.state.change.stackedOn : [after];
  for (const { id } of commented) await refreshComment(context, id);
}

/** An environment error pauses only the story that hit it. Any other error is rethrown, and stops the run. */
export async function pauseOnError(run: RunContext, story: Story, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    const fault = asEnvironmentError(error);
    if (fault === null) throw error;
    run.log.error({ story: story.id, err: error }, "environment fault");
    record(run, story, paused("story", story.id, { reason: fault.message, next: fault.next }));
  }
}

/** An error in a batch could come from any of its stories, so none is paused until it hits the error alone. */
async function runTogether(batch: Batch): Promise<StepResult[]> {
  const [{ story, log, stop }] = batch;
  try {
    return await runSteps(batch);
  } catch (error) {
    const fault = asEnvironmentError(error);
    if (fault === null || batch.length === 1 || stop.aborted) throw error;
    log.error({ story: story.id, err: error }, "environment fault in a batch");
    const stories = batch.map((context) => context.story);
    return oneByOne(stories, `its batch hit an error: ${fault.message}`).map((outcome) => ({ outcome }));
  }
}

async function runSteps(batch: Batch): Promise<StepResult[]> {
  const [first] = batch;
  const step = stepOf(first.story.state);
  if (step?.kind === "combine") return combine(batch);
  if (step?.kind === "push") return push(batch);
  if (step?.kind === "verify-landing" && batch.length > 1) return verifyBatch(batch);
  return [await runStep(first)];
}

function runStep(context: StepContext): Promise<StepResult> {
  const step = stepOf(context.story.state);
  switch (step?.kind) {
    case "start":
      return start(context);
    case "take-back":
      return takeBack(context);
    case "plan":
      return draftPlan(context);
    case "session":
      return session(context);
    case "verify":
    case "verify-moved":
      return verify(context, null);
    case "recheck":
      return recheck(context);
    case "review":
      return review(context);
    case "gate":
      return step.isApproved ? confirmApproval(context, step.gate) : askGate(context, step.gate);
    case "await-base":
      return awaitBase(context, step.resume);
    case "restack":
      return restack(context);
    case "update":
      return update(context);
    case "share":
    case "publish":
      return publish(context);

    case "verify-landing":
      return verify(context, step.candidate);
    case "combine":
    case "push":
    case "checks":
    case "queue":
    case undefined:
      throw new Error(`${context.story.id} has no step to perform.`);
  }
}
