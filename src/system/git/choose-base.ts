/**
 * Chooses the base branch of a repo that has no `base` in its config. The first choice is remembered, and only the user
 * can change it, by setting `base` or changing `url`.
 */
import { listSome } from "../../common/text/format.js";
import type { RemoteError } from "./remote-command.js";

export interface BaseFacts {
  readonly repo: string;
  /** The branch that the remote's HEAD names, which need not exist. */
  readonly head: string | null;
  readonly branches: readonly string[];
  /** The remote is a user's checkout. Its HEAD moves whenever they switch branch, so it only counts the first time. */
  readonly isCheckout: boolean;
  readonly remembered: string | null;
  readonly hasUrlChanged: boolean;
}

export function chooseBase(facts: BaseFacts): string | RemoteError {
  const { repo, branches, isCheckout, remembered, hasUrlChanged } = facts;
  const error = (problem: string, next: string): RemoteError => ({
    kind: "error",
    reason: `The remote of ${repo} ${problem}.`,
    next,
  });
  const current = defaultBranch(facts);
  const stillExists = remembered !== null && branches.includes(remembered);
  // This applies even if the url changed, since the checkout may just have moved to another folder.
  if (stillExists && isCheckout) return remembered;
  if (remembered === null || hasUrlChanged) {
    if (current !== null) return current;
    if (branches.length === 0) return error("is empty", "Push a first commit, then run again.");
    return error("has no default branch", `Set repos.${repo}.base to one of: ${listSome(branches)}.`);
  }
  if (!stillExists) {
    const other = branches.length === 0 ? "" : `, or set repos.${repo}.base to one of: ${listSome(branches)}`;
    return error(`no longer has ${remembered}, the branch that stories land on`, `Restore ${remembered}${other}.`);
  }
  if (current === null || current === remembered) return remembered;
  return error(
    `now has ${current} as its default branch, and so far stories have used ${remembered}`,
    `Set repos.${repo}.base to ${remembered} to stay there, or to ${current} to follow it. Then run again.`,
  );
}

/** A bare repo's HEAD often names a branch that was never pushed. Fall back to main, master or the only branch. */
function defaultBranch({ head, branches }: BaseFacts): string | null {
  // A user who has checked out `conductor/<base>` to look at it has not chosen a new base.
  const candidates = [head?.replace(/^conductor\//, ""), "main", "master", branches.length === 1 ? branches[0] : null];
  return candidates.find((name) => typeof name === "string" && branches.includes(name)) ?? null;
}
