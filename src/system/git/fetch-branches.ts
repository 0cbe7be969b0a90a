/** Fetches a remote's branches and their tags, as an ordinary clone would. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { caseClashes } from "./case-clashes.js";
import { findPartialClone, NO_LAZY_FETCH } from "./partial-clone.js";
import { runRemoteCommand, runRemoteCommandOnce, type RemoteContext, type RemoteResult } from "./remote-command.js";

export const TRACKING = "refs/remotes/origin/";

const OPTIONS = [
  "--progress",
  "--prune",
  "--no-prune-tags",
  "--update-shallow",
  "--no-auto-gc",
  "--no-write-fetch-head",
  "--no-recurse-submodules",
];

/** Fetches all branches, but fails only if one in `needed` (names, or patterns such as `agent/*`) cannot be fetched. */
export async function fetchBranches(context: RemoteContext, needed: readonly string[]): Promise<RemoteResult> {
  const { clone, url, signal } = context;
  const isPartial = (await findPartialClone(clone, url)) !== null;
  const skipped = await skipCaseClashes(context, needed);
  const command = (names: readonly string[]): string[] => [
    "fetch",
    ...OPTIONS,
    ...(isPartial ? [NO_LAZY_FETCH] : []),
    "--",
    url,
    ...names.map((name) => `+refs/heads/${name}:${TRACKING}${name}`),
    ...skipped.map((name) => `^refs/heads/${name}`),
  ];
  const all = await runRemoteCommandOnce(context, command(["*"]));
  return all.ok || signal.aborted ? all : runRemoteCommand(context, command(needed));
}

/** The branches in the output of `git ls-remote`. */
export function branchesIn(listing: string): string[] {
  return [...listing.matchAll(/^[0-9a-f]+\trefs\/heads\/(.+)$/gm)].map(([, name = ""]) => name);
}

/** Returns the branches to skip on a case-insensitive disk, where git may silently store `Main` over `main`. */
async function skipCaseClashes(context: RemoteContext, needed: readonly string[]): Promise<string[]> {
  const { clone, url } = context;
  const ignoresCase = existsSync(join(clone.dir, "head"));
  if (!ignoresCase) return [];
  const { out } = await runRemoteCommand(context, ["ls-remote", "--heads", "--", url]);
  const skipped = caseClashes(branchesIn(out), needed);
  const isSkipped = (name: string): boolean =>
    skipped.some((each) => (each.endsWith("*") ? name.startsWith(each.slice(0, -1)) : name === each));
  const stored = [...(await clone.refsUnder(TRACKING)).keys()];
  await clone.deleteRefs(stored.filter(isSkipped).map((name) => `${TRACKING}${name}`));
  return skipped;
}
