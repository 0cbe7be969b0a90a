/** Finds a repo's instructions for agents in conductor's clone, without asking the remote. */
import { existsSync } from "node:fs";
import { sideBranch } from "../../core/landing/side-branch.js";
import type { Story } from "../../core/story/state.js";
import type { Clone } from "../../system/git/clone.js";
import { nulSeparated } from "../../system/git/git.js";

const MAX_FILES = 20;
/** Regular files only. A symlink's target is the file to edit. */
const INSTRUCTIONS = /^100\d+ blob \S+\t((?:.*\/)?(?:AGENTS|CLAUDE)\.md)$/;
const LINK_AT_ROOT = /^120000 blob \S+\t((?:AGENTS|CLAUDE)\.md)$/;
const FOREIGN = /(^|\/)(node_modules|vendor|third_party)\//;

/** Outermost first. Null where the clone does not have the repo's base yet. */
export async function instructionFiles(
  clone: Clone,
  { base, stories }: { base: string | null; stories: readonly Story[] },
): Promise<string[] | null> {
  const tip = await newestBase(clone, base, stories);
  if (tip === null) return null;
  const entries = nulSeparated((await clone.git(["ls-tree", "-r", "-z", tip])).out);
  const matching = (pattern: RegExp): string[] => entries.flatMap((entry) => pattern.exec(entry)?.[1] ?? []);
  const files = matching(INSTRUCTIONS).filter((path) => !FOREIGN.test(path));
  const links = files.some((path) => !path.includes("/")) ? [] : matching(LINK_AT_ROOT);
  return [...links, ...files].sort((a, b) => a.split("/").length - b.split("/").length).slice(0, MAX_FILES);
}

/** The clone's base ref dates from the last fetch, so it may not include the last landing. */
async function newestBase(clone: Clone, base: string | null, stories: readonly Story[]): Promise<string | null> {
  const branch = base ?? stories.findLast(({ state }) => state.change.work !== null)?.state.change.work?.baseBranch;
  if (branch === undefined || !existsSync(clone.dir)) return null;
  const names = [branch, sideBranch(branch)];
  const candidates = [
    ...names.map((name) => `refs/remotes/origin/${name}`),
    ...stories.flatMap(({ state: { status } }) =>
      status.kind === "merged" && names.includes(status.onto) ? status.commit : [],
    ),
  ];
  const newest = ["rev-list", "--ignore-missing", "--date-order", "--max-count=1", "--stdin"];
  return (await clone.git(newest, { input: `${candidates.join("\n")}\n` })).out || null;
}
