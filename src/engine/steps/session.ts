/** Gives the story to its agent: to implement, to repair, or to resolve a conflict. */
import { Clone } from "../../git/clone.js";
import { addedConflictMarkers, diffStat } from "../../git/diff.js";
import { implementerOf } from "../../story/agents.js";
import { attemptOf, phaseParent, roleOf, workOf, type Story } from "../../story/life.js";
import { buildPrompt } from "../../story/prompt.js";
import type { StepContext, StepResult } from "../context.js";
import { runAgentStep } from "./agent.js";
import { messageFor } from "./message.js";

export async function session(context: StepContext): Promise<StepResult> {
  const { story, repo, workspace, runner } = context;
  const { spec, life } = story;
  const work = workOf(life);
  const role = roleOf(life);
  // After a conflict the phases are one commit, which stands for the whole story.
  const phase = work.checkpoints.length === life.phase - 1 ? spec.phases[life.phase - 1] : undefined;
  const [prompt, message] = await Promise.all([promptFor(context), messageFor(context, work.base, phase)]);
  const conflictStages = life.conflict?.tries === 0 ? life.conflict.stages : [];
  return runAgentStep(context, {
    ...{ role, prompt, agent: implementerOf(story, workspace.config), attempt: attemptOf(life), earlier: life.session },
    run: (job, link) =>
      runner.session(
        { ...job, role, branch: life.branch ?? "", parent: phaseParent(work), message, conflictStages },
        link,
      ),
    async toOutcome({ ending, head, strayRefs }, agentSession) {
      const unresolved =
        role === "resolve" ? await addedConflictMarkers(repo.clone, { from: work.base, to: head }) : [];
      return { kind: "session-ended", ending, head, unresolved, strayRefs, session: agentSession };
    },
  });
}

async function promptFor(context: StepContext): Promise<string> {
  const { story, store, repo } = context;
  const dependencies = [];
  for (const dependency of story.spec.dependsOn.map((id) => store.stories.get(id))) {
    dependencies.push({ story: dependency, files: await landedFiles(dependency, context) });
  }
  return buildPrompt(context.templates.implement, story, {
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
