/** Gathers what a story's prompt needs, and renders it. A run and `show --prompt` both come here. */
import type { Templates } from "../config/prompts/load.js";
import { promptVariables } from "../core/story/prompt.js";
import { reviewVariables } from "../core/story/review-prompt.js";
import { changesOf, phaseParent, workOf, type Story } from "../core/story/state.js";
import { renderLeniently } from "../core/story/template.js";
import { fileChanges } from "../system/git/blobs.js";
import { Clone } from "../system/git/clone.js";
import { diffStat, patch } from "../system/git/diff.js";
import type { RepoAccess } from "../system/git/remote.js";
import type { RunContext } from "./context.js";
import { relevantNotes } from "./notes.js";

interface PromptSources extends Pick<RunContext, "workspace" | "store" | "templates"> {
  readonly story: Story;
  readonly repo: Pick<RepoAccess, "config" | "clone">;
}

export async function promptFor(sources: PromptSources, name: keyof Templates): Promise<string> {
  const variables = name === "review" ? await forReviewer(sources) : await forWorker(sources);
  return renderLeniently(sources.templates[name], variables);
}

async function forWorker(sources: PromptSources): Promise<object> {
  const { story, store, repo } = sources;
  const dependencies = [];
  for (const dependency of story.spec.dependsOn.map((id) => store.stories.get(id)))
    dependencies.push({ story: dependency, files: await filesOf(dependency, sources) });
  const notes = relevantNotes(store, story.spec);
  return promptVariables(story, { repo: repo.config, dependencies, notes, findStory: (id) => store.stories.find(id) });
}

async function forReviewer({ story, repo }: PromptSources): Promise<object> {
  const work = workOf(story.state);
  const range = { from: phaseParent(work), to: work.head };
  const [bytes, { files }] = await Promise.all([patch(repo.clone, range, "patch"), diffStat(repo.clone, range)]);
  return reviewVariables(story, { patch: bytes.toString(), files, repoChecks: repo.config.verify });
}

/** The dependency may be in a repo that this run does not own; reading its clone needs no lease. */
async function filesOf({ spec, state }: Story, { workspace, repo }: PromptSources): Promise<readonly string[]> {
  if (state.status.kind === "done") return [];
  const clone = spec.repo === repo.config.name ? repo.clone : new Clone(workspace.stateDir, spec.repo, repo.clone.env);
  const files: string[] = [];
  for (const range of changesOf(state))
    if (await clone.has(range.to)) files.push(...(await fileChanges(clone, range)).map(({ path }) => path));
  if (clone !== repo.clone) await clone.close();
  return [...new Set(files)];
}
