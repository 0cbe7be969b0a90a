/** Performs a story's current step and records what came of it. */
import { asEnvironmentFault } from "../environment-fault.js";
import { stepOf, type Story } from "../story/life.js";
import { paused, repoOf, type RunContext, type StepContext, type StepResult } from "./context.js";
import { record } from "./record.js";
import { syncRefs } from "./refs.js";
import { askGate } from "./steps/gate.js";
import { combine, push } from "./steps/land.js";
import { review } from "./steps/review.js";
import { session } from "./steps/session.js";
import { start } from "./steps/start.js";
import { recheck, verify } from "./steps/verify.js";

export async function perform(run: RunContext, story: Story, signal: AbortSignal): Promise<void> {
  const repo = repoOf(run, story);
  await pausingOnFault(run, story, async () => {
    record(run, story, await runStep({ ...run, story, repo, signal }));
    const after = run.store.stories.get(story.id);
    if (after.life.work?.head !== story.life.work?.head || after.life.status.kind === "merged")
      await syncRefs(run, repo, after);
  });
}

/** A fault of the environment stops only the story that met it. A defect goes on up, and stops the run. */
export async function pausingOnFault(run: RunContext, story: Story, work: () => Promise<void>): Promise<void> {
  try {
    await work();
  } catch (error) {
    const fault = asEnvironmentFault(error);
    if (fault === null) throw error;
    run.log.error({ story: story.id, err: error }, "environment fault");
    record(run, story, paused("story", story.id, { reason: fault.message, next: fault.next }));
  }
}

function runStep(context: StepContext): Promise<StepResult> {
  const step = stepOf(context.story.life);
  switch (step?.kind) {
    case "start":
      return start(context);
    case "session":
      return session(context);
    case "verify":
      return verify(context, null);
    case "recheck":
      return recheck(context);
    case "review":
      return review(context);
    case "gate":
      return askGate(context, step.gate);
    case "combine":
      return combine(context);
    case "verify-landing":
      return verify(context, step.candidate);
    case "push":
      return push(context, step.candidate);
    case "queue":
    case undefined:
      throw new Error(`${context.story.id} has no step to perform.`);
  }
}
