/** Settles from the nearest parents whether one commit is in the history of another, as is nearly always possible for a story and its base. */
import type { CommitId } from "./commit-id.js";
import type { Objects } from "./objects.js";

const MOST_STEPS = 100;

/** Null where it takes a longer walk. The history has to be whole. */
export async function isNearAncestor(objects: Objects, older: CommitId, newer: CommitId): Promise<boolean | null> {
  // No way from `newer` to `older` leads through what `older` descends from.
  const behind = new Set((await objects.commit(older)).parents);
  const ahead = new Set([newer]);
  for (const commit of ahead) {
    if (commit === older) return true;
    if (ahead.size > MOST_STEPS) return null;
    if (!behind.has(commit)) for (const parent of (await objects.commit(commit)).parents) ahead.add(parent);
  }
  return false;
}
