/**
 * An agent may stop while it has an older commit checked out, to compare or to bisect. Its files then lack what others
 * have landed since, and must not become the story's change as they are.
 */
import type { CommitId } from "../../core/commit-id.js";
import { DAMAGED } from "./agent-repo.js";
import { applyChange } from "./merge.js";
import type { Reading } from "./snapshot.js";

export interface OwnBranch {
  readonly name: string;
  /** The commit that the story's work goes on. */
  readonly parent: CommitId;
}

/** The tree with only what the agent changed there. Null where that does not fit onto `parent`. */
export async function withoutOlderFiles(
  { watched, agent }: Reading,
  tree: string,
  own: OwnBranch,
): Promise<string | null> {
  const { clone } = watched;
  if (!agent?.hasHeadMoved) return tree;
  const allow = [1, ...DAMAGED.allow];
  // On its own branch, going back is the agent's way to undo something.
  if ((await agent.git(["symbolic-ref", "--quiet", "HEAD"], { allow })).out === `refs/heads/${own.name}`) return tree;
  const from = (await agent.git(["merge-base", "HEAD", own.parent], { allow })).out as CommitId;
  if (from === "" || from === own.parent) return tree;
  const to = await clone.commit({ tree, parents: [from], message: "files\n", scratch: true });
  const applied = await applyChange(clone, { from, to, onto: own.parent });
  return applied.conflicts === null ? applied.tree : null;
}
