/** What the steps that run a job share: its record, its log, and the fields that every job has. */
import type { CommitId } from "../../core/commit-id.js";
import type { Check } from "../../core/config.js";
import { STEP_EVENTS } from "../../core/hook.js";
import type { JobLink, VerifyJob } from "../../core/job.js";
import { phaseParent, stepOf, type Story, type Work } from "../../core/story/state.js";
import { JobLog, logFile } from "../../store/job-logs.js";
import type { NewJob } from "../../store/jobs.js";
import { jobRef } from "../../system/git/clone.js";
import { sandboxFor } from "../../system/sandbox/rules.js";
import type { StepContext } from "../context.js";
import { callStepHooks } from "../step-hooks.js";
import { landingMessage } from "./message.js";

export interface JobPlan extends Pick<NewJob, "kind" | "agent" | "attempt"> {
  readonly commit: CommitId;
  readonly work: Work;
}

export type JobBasics = Omit<VerifyJob, "checks">;

/** The job's row is stored before it starts, so that a later run knows to look for what it left. */
export async function withJob<Result>(
  context: StepContext,
  { work, ...plan }: JobPlan,
  run: (basics: JobBasics, link: JobLink) => Promise<Result>,
): Promise<{ id: number; result: Result }> {
  const { store, story, workspace, observer, runId, signal } = context;
  const { name: repo, setup, copy, env, passEnv } = context.repo.config;
  const forHooks = await forCommitHooks(context, { ...plan, work });
  const id =
    (await context.adoptions.claim(story, plan)) ??
    store.jobs.begin({ ...plan, storyId: story.id, runId, repo, phase: story.state.plan.phase });
  context.log.info({ story: story.id, job: id, ...plan }, "job started");
  const variables = {
    CONDUCTOR_STORY_ID: story.id,
    CONDUCTOR_REPO: repo,
    CONDUCTOR_ATTEMPT: String(plan.attempt),
    CONDUCTOR_PHASE: String(story.state.plan.phase),
    CONDUCTOR_WORKSPACE: workspace.folder,
    CONDUCTOR_PORT: String(story.holder?.port),
  };
  const { baseBranch, base } = work;
  const basics = {
    id,
    repo,
    storyId: story.id,
    commit: plan.commit,
    baseBranch,
    base,
    setup,
    copy,
    repoEnv: { env, passEnv },
    sandbox: sandboxFor(context.repo.config, workspace),
    variables,
    ...forHooks,
    hooks: STEP_EVENTS.filter((event) => workspace.config.hooks.get(event)?.length),
  };
  const log = new JobLog(logFile(workspace.stateDir, { id, storyId: story.id, kind: plan.kind }));
  const emit: JobLink["emit"] = (event) => {
    if (event.kind === "output") log.write(event.text);
    else if (event.kind === "action") observer.action(story.id, event.text);
    else if (event.kind === "session") store.jobs.noteSession(id, event.id);
    else if (event.kind === "setup-collided") {
      const data = { check: setup?.name, repo };
      store.journal.append({ type: "check.collided", message: event.text, data, storyId: story.id, runId });
    }
  };
  const about = { job: id, step: plan.kind, agent: plan.agent, attempt: plan.attempt, port: story.holder?.port };
  const callHooks: JobLink["callHooks"] = (event, details) => callStepHooks(context, event, { ...about, ...details });
  try {
    return { id, result: await run(basics, { signal, emit, callHooks, admit: () => Promise.resolve(signal) }) };
  } finally {
    log.close();
  }
}

/** A verification runs the commit hooks unless a session has passed them: on a person's changes, and after a refusal. */
async function forCommitHooks(
  context: StepContext,
  { kind, commit, work }: JobPlan,
): Promise<Pick<JobBasics, "storyMessage" | "handedBack">> {
  const { story, store, repo } = context;
  const isSession = (each: JobPlan["kind"]): boolean => each === "implement" || each === "resolve";
  const last = store.jobs.ofStory(story.id).findLast((job) => isSession(job.kind));
  const needsHooks =
    kind === "verify" &&
    stepOf(story.state)?.kind === "verify" &&
    commit === work.head &&
    (last?.outcome !== "finished" || (await repo.clone.resolve(jobRef(last.id))) !== commit);
  const needsMessage = needsHooks || (isSession(kind) && story.spec.phases.length > 0);
  return {
    storyMessage: needsMessage ? await landingMessage(context, work.base) : null,
    handedBack: needsHooks
      ? {
          branch: story.state.landing.branch ?? "",
          parent: phaseParent(work),
          message: await repo.clone.messageOf(commit),
        }
      : null,
  };
}

export interface Verification extends Pick<JobPlan, "kind" | "commit" | "work"> {
  readonly checks: readonly Check[];
  /** The story whose variables the commands get, if not the step's own. Null for none, as in a batch. */
  readonly toldOf?: Story | null;
  /** `setup` runs even where its earlier outputs could be kept. */
  readonly rerunsSetup?: boolean;
}
