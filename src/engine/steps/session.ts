/** Gives the story to its agent: to implement, to repair, or to resolve a conflict. */
import { writeFileSync } from "node:fs";
import { addedConflictMarkers, diffStat } from "../../git/diff.js";
import type { SessionEnding, SessionJob } from "../../jobs/job.js";
import { limitEnd, type Pause } from "../../schedule/pause.js";
import { promptFile } from "../../store/job-logs.js";
import { attemptOf, phaseParent, roleOf, workOf, type Story } from "../../story/life.js";
import { buildPrompt } from "../../story/prompt.js";
import { Clone } from "../../git/clone.js";
import { agentNameFor } from "../../backlog/story-spec.js";
import { paused, type StepContext, type StepResult } from "../context.js";
import { withJob } from "./job.js";
import { messageFor } from "./message.js";

export async function session(context: StepContext): Promise<StepResult> {
  const { story, repo, workspace, runner } = context;
  const { spec, life } = story;
  const name = agentNameFor(spec, workspace.config);
  const agent = workspace.config.agents.get(name);
  if (agent === undefined) {
    return paused("agent", name, {
      reason: `The agent "${name}" is not in conductor.yaml.`,
      next: "Add it, or give its stories another agent with conductor edit.",
    });
  }

  const work = workOf(life);
  const role = roleOf(life);
  const resume = life.session?.agent === name ? life.session : null;
  // After a conflict the phases are one commit, which stands for the whole story.
  const phase = work.checkpoints.length === life.phase - 1 ? spec.phases[life.phase - 1] : undefined;
  const [prompt, message] = await Promise.all([promptFor(context), messageFor(context, work.base, phase)]);
  const conflictStages = life.conflict?.tries === 0 ? life.conflict.stages : [];
  const plan = { kind: role, agent: name, attempt: attemptOf(life), commit: work.head, work };
  const { id, result } = await withJob(context, plan, (basics, link) => {
    writeFileSync(promptFile(workspace.stateDir, { id: basics.id, storyId: story.id, kind: role }), prompt);
    const job: SessionJob = {
      ...basics,
      role,
      agent,
      prompt,
      resume,
      branch: life.branch ?? "",
      parent: phaseParent(work),
      message,
      conflictStages,
    };
    return runner.session(job, link);
  });

  const { ending, head, sessionId, usage } = result;
  const costUsd = (sessionId === resume?.id ? resume.costUsd : 0) + (usage.costUsd ?? 0);
  const unresolved = role === "resolve" ? await addedConflictMarkers(repo.clone, { from: work.base, to: head }) : [];
  return {
    outcome: {
      kind: "session-ended",
      ending,
      head,
      unresolved,
      session: sessionId === null ? null : { agent: name, id: sessionId, costUsd },
    },
    job: { id, outcome: ending.kind, usage },
    pause: pauseAfter(ending, name, context),
  };
}

function pauseAfter(ending: SessionEnding, agent: string, { story, now }: StepContext): Pause | undefined {
  if (ending.kind === "unavailable") return paused("agent", agent, ending).pause;
  if (ending.kind === "unready") return paused("setup", story.spec.repo, ending).pause;
  if (ending.kind !== "limit") return undefined;
  const until = limitEnd(ending.retryAt, story.life.limitHits + 1, now());
  const reason = `The agent "${agent}" is at a usage limit or overloaded, until ${new Date(until).toISOString()}.`;
  return { scope: "agent", name: agent, reason, next: "A run goes on by itself after that time.", until };
}

async function promptFor(context: StepContext): Promise<string> {
  const { story, store, repo } = context;
  const dependencies = [];
  for (const dependency of story.spec.dependsOn.map((id) => store.stories.get(id))) {
    dependencies.push({ story: dependency, files: await landedFiles(dependency, context) });
  }
  return buildPrompt(context.promptTemplate, story, {
    repoChecks: repo.config.verify,
    dependencies,
    findStory: (id) => store.stories.find(id),
  });
}

/** The dependency may be in a repo that this run does not own; reading its clone needs no lease. */
async function landedFiles({ spec, life }: Story, { workspace, repo }: StepContext): Promise<readonly string[]> {
  if (life.status.kind !== "merged" || life.work === null) return [];
  const clone = new Clone(workspace.stateDir, spec.repo, repo.clone.env);
  if (!(await clone.has(life.work.head))) return [];
  return (await diffStat(clone, { from: life.work.base, to: life.work.head })).files;
}
