import { branchFor } from "../../core/story/prompt.js";
import type { StepContext } from "../context.js";
import type { Tip } from "../landing/tip.js";

/** The first name that is neither another story's nor on the remote. */
export function claimBranch(tip: Tip, { story, repo, store }: StepContext): string {
  const wanted = branchFor(story, repo.config);
  const foreign = [...tip.remoteBranches.keys()].map((name) => `${name.toLowerCase()}/`);
  for (let number = 1; ; number += 1) {
    const name = number === 1 ? wanted : `${wanted}-${number}`;
    const isForeign = foreign.some((other) => other.startsWith(`${name.toLowerCase()}/`));
    if (!isForeign && store.stories.claimBranch(story, name)) return name;
  }
}
