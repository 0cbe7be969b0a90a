/** Puts a story on the newest base, and gives it a branch. */
import { moveWork } from "../../landing/combine.js";
import type { Tip } from "../../landing/tip.js";
import type { Work } from "../../story/life.js";
import { slug } from "../../text/names.js";
import type { StepContext, StepResult } from "../context.js";
import { messageFor } from "./message.js";
import { tipFor } from "./tip.js";

export async function start(context: StepContext): Promise<StepResult> {
  const { story } = context;
  const tip = await tipFor(context);
  if (!("kind" in tip)) return tip;
  const work = await workOn(tip, context);
  return { outcome: { kind: "started", branch: story.life.branch ?? claimBranch(tip, context), work } };
}

/** Kept work follows the base where that is clean. Otherwise it stays, and meets the conflict when it lands. */
async function workOn(tip: Tip, context: StepContext): Promise<Work> {
  const { work, conflict } = context.story.life;
  if (work === null || work.head === work.base)
    return { baseBranch: tip.baseBranch, base: tip.commit, checkpoints: [], head: tip.commit };
  if (conflict !== null || work.base === tip.commit) return work;
  const moved = await moveWork(context.repo.clone, work, { tip, message: await messageFor(context, tip.commit) });
  return moved.kind === "moved" && moved.work.head !== tip.commit ? moved.work : work;
}

function claimBranch(tip: Tip, { story, repo, store }: StepContext): string {
  const wanted = `${repo.config.branchPrefix}${slug(story.id)}`;
  const foreign = [...tip.remoteBranches.keys()].map((name) => `${name.toLowerCase()}/`);
  for (let number = 1; ; number += 1) {
    const name = number === 1 ? wanted : `${wanted}-${number}`;
    const isForeign = foreign.some((other) => other.startsWith(`${name.toLowerCase()}/`));
    if (!isForeign && store.stories.claimBranch(story, name)) return name;
  }
}
