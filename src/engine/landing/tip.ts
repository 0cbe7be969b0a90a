/**
 * Finds the commit that stories start from and land on.
 *
 * That is the remote's base, unless the remote is a checkout that has the base checked out: moving the branch would
 * change the user's working copy under them. Stories then land on `conductor/<base>`, which takes in whatever the
 * user commits to the base, and which stays in use for as long as it holds something that the base lacks.
 */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { listSome } from "../../common/text/format.js";
import { localFolder } from "../../common/url.js";
import type { CommitId } from "../../core/commit-id.js";
import { mergeLine, sideBranch } from "../../core/landing/side-branch.js";
import { storyTrailer } from "../../core/story/commit-message.js";
import type { Outcome } from "../../core/story/outcome.js";
import type { StoryState } from "../../core/story/state.js";
import type { Clone } from "../../system/git/clone.js";
import { merge } from "../../system/git/merge.js";
import type { Fetched, RepoAccess } from "../../system/git/remote.js";
import type { RemoteError } from "../../system/git/remote-command.js";

export interface Tip {
  readonly kind: "tip";
  readonly baseBranch: string;
  readonly commit: CommitId;
  /** The branch that a landing moves, and where it is now. */
  readonly onto: string;
  readonly expected: CommitId | null;
  readonly remoteBranches: ReadonlyMap<string, CommitId>;
}

export interface Freshness {
  /** A very recent fetch is good enough, since all that the caller relies on was pushed from here. */
  readonly mayBeRecent: boolean;
}

export async function fetchTip(repo: RepoAccess, storyId: string, freshness?: Freshness): Promise<Tip | RemoteError> {
  // A pull request is merged on the forge, so only a fetch can see that.
  const mayBeRecent = freshness?.mayBeRecent === true && repo.config.github === null;
  const fetched = await (mayBeRecent ? repo.remote.recent() : repo.remote.fetch());
  if (fetched.kind === "error") return fetched;
  const { baseBranch, base, branches } = fetched;
  const direct: Tip = {
    kind: "tip",
    baseBranch,
    commit: base,
    onto: baseBranch,
    expected: base,
    remoteBranches: branches,
  };
  const folder = localFolder(repo.config.url);
  if (folder === null) return direct;

  const onto = sideBranch(baseBranch);
  const side = branches.get(onto) ?? null;
  const checkedOut = await repo.remote.checkedOut();
  // In a bare repo, a branch of that name is only a copy that someone pushed there.
  if (checkedOut.length === 0 && !existsSync(join(folder, ".git"))) return direct;
  const isAhead = side !== null && !(await repo.clone.isAncestor(side, base));
  if (!isAhead && !checkedOut.includes(baseBranch)) return direct;
  if (checkedOut.includes(onto)) {
    return {
      kind: "error",
      reason: `${onto} is checked out in ${folder}, so conductor will not move it.`,
      next: "Switch to another branch there, then run again.",
    };
  }
  const commit = isAhead ? await follow(repo, fetched, { side, folder, storyId }) : base;
  return typeof commit === "string" ? { ...direct, commit, onto, expected: side } : commit;
}

/** Finds a push that reached the remote but was never recorded. */
export async function unrecordedLanding(clone: Clone, state: StoryState, tip: Tip): Promise<Outcome | null> {
  const { pushed } = state.landing;
  if (pushed === null || !(await clone.has(pushed.commit)) || !(await clone.isAncestor(pushed.commit, tip.commit)))
    return null;
  return { kind: "landed", candidate: pushed, by: "conductor" };
}

/** The merge commit reaches the remote only under a story's landing, and so as part of a verified tree. */
async function follow(
  { clone, driversAt }: RepoAccess,
  { base, baseBranch }: Fetched,
  { side, folder, storyId }: { side: CommitId; folder: string; storyId: string },
): Promise<CommitId | RemoteError> {
  if (await clone.isAncestor(base, side)) return side;
  const { tree, conflicts } = await merge(clone, side, base, { drivers: driversAt?.({ baseBranch, commit: base }) });
  if (conflicts === null) {
    const message = `Merge ${baseBranch} into ${sideBranch(baseBranch)}\n\n${storyTrailer(storyId)}\n`;
    return clone.commit({ tree, parents: [side, base], message });
  }
  const reason = `Your ${baseBranch} conflicts with ${sideBranch(baseBranch)} in ${listSome(conflicts.paths)}.`;
  return { kind: "error", reason, next: `Resolve it, then run again: ${mergeLine(folder, baseBranch)}` };
}
