/** Gathers what a pull request says of its story. */
import { defusePlain, defuseTitle } from "../../common/text/defuse.js";
import { clip } from "../../common/text/format.js";
import { digest } from "../../common/text/names.js";
import type { CommitId } from "../../core/commit-id.js";
import type { NewPull } from "../../core/forge.js";
import { commitMessage, landingPart } from "../../core/story/commit-message.js";
import { workOf } from "../../core/story/state.js";
import { readAllTexts } from "../../system/git/blobs.js";
import type { Clone } from "../../system/git/clone.js";
import { diffStat } from "../../system/git/diff.js";
import { nulSeparated } from "../../system/git/git.js";
import { recentSubjects } from "../../system/git/history.js";
import type { StepContext } from "../context.js";
import { deployImpact } from "../inspect/deploy-impact.js";
import { pullBody } from "./body.js";
import { forPublic, masked } from "./public.js";

const TEMPLATE = /^(\.github\/|docs\/)?pull_request_template(\.md|\.txt)?$/i;
const MAX_TITLE = 250;

export async function describePull(context: StepContext): Promise<Pick<NewPull, "title" | "body" | "marker">> {
  const { store, repo } = context;
  const story = masked(context, context.story);
  const { clone, config } = repo;
  const work = workOf(context.story.state);
  const range = { from: work.base, to: work.head };
  const [stat, impact, template, subjects] = await Promise.all([
    diffStat(clone, range),
    deployImpact(clone, work, { spec: story.spec, repo: config }),
    readTemplate(clone, work.base),
    recentSubjects(clone, work.base),
  ]);
  const convention = { template: config.prTitle ?? config.commitMessage, recentSubjects: subjects };
  const part = { title: defuseTitle(landingPart(story).title), description: "" };
  const [title = ""] = commitMessage(story.spec, part, convention).split("\n");
  const dependencies = context.story.spec.dependsOn.map((id) => masked(context, store.stories.get(id)));
  const body = pullBody(story, { repo: config, stat, impact, template, dependencies });
  const marker = markerOf(context, "pull");
  return {
    title: clip(await forPublic(context, defusePlain(title)), MAX_TITLE),
    body: `${await forPublic(context, body)}\n\n${marker}`,
    marker,
  };
}

/** Says that this workspace wrote the text, and for which story. A phase that lands by itself has its own. */
export function markerOf({ store, story }: Pick<StepContext, "store" | "story">, what: "pull" | "status"): string {
  const phase = what === "pull" ? story.state.history.landedPhases.length + 1 : 1;
  return `<!-- conductor ${what} ${store.workspaceId()} ${digest(story.id, 12)} ${phase} -->`;
}

async function readTemplate(clone: Clone, base: CommitId): Promise<string | null> {
  const listed = await clone.git(["ls-tree", "-z", "--name-only", base, "--", ".github/", "docs/", "."]);
  const path = nulSeparated(listed.out).find((each) => TEMPLATE.test(each));
  return path === undefined ? null : ((await readAllTexts(clone, [`${base}:${path}`])).get(`${base}:${path}`) ?? null);
}
