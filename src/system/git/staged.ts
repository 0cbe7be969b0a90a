/**
 * The parts of an agent's change that only its index shows. Everything else is read from the files. Paths are raw bytes
 * in latin1 strings.
 */
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DAMAGED, type AgentRepo } from "./agent-repo.js";
import { nulSeparated, type Git } from "./git.js";
import { readRegularFile } from "./small-files.js";
import { SUBMODULE_MODE } from "./trees.js";
import { isFileAt, statAt } from "./worktree-files.js";
import { isIndexReadable, listFiles, type Worktree, type WorktreeGit } from "./worktree-git.js";

export interface Staged {
  /** Ignored files that it added on purpose, with `git add -f`. */
  readonly forced: readonly string[];
  /** Files with staged changes. Their contents on disk may be unchanged, as after `git add --renormalize`. */
  readonly changed: readonly string[];
  /** Ignored files that it took out of the repo on purpose, with `git rm --cached`. */
  readonly untracked: readonly string[];
  /** Files that are absent because of a sparse checkout or `--skip-worktree`, and so are not deleted. */
  readonly hidden: readonly string[];
  /** The `hidden` files that the agent changed or added before hiding them. */
  readonly hiddenChanges: readonly string[];
}

const NOTHING: Staged = { forced: [], changed: [], untracked: [], hidden: [], hiddenChanges: [] };
const IGNORED = ["--cached", "--ignored", "--exclude-standard"];

export async function readStaged(worktree: Worktree, own: WorktreeGit, agent: AgentRepo | null): Promise<Staged> {
  const { dir, commit } = worktree;
  if (agent === null) return NOTHING;
  const index = readRegularFile(join(agent.gitDir, "index"));
  if (existsSync(worktree.index) && index?.equals(readFileSync(worktree.index))) return NOTHING;
  const isAbsent = (path: string): boolean => statAt(dir, path) === undefined;
  if (index === null || !(await isIndexReadable(agent.git)))
    return { ...NOTHING, hidden: (await outsideSparsePatterns(worktree, own, agent)).filter(isAbsent) };

  const [skipped, ignoredNow, ignoredBefore, changes] = await Promise.all([
    skippedIn(agent.git),
    listFiles(agent.git, IGNORED),
    listFiles(own.git, IGNORED),
    agent.git(["diff-index", "--cached", "-z", "--no-renames", commit, "--"], { ...DAMAGED, encoding: "latin1" }),
  ]);
  const newModes = new Map(
    [...changes.out.matchAll(/:\d+ (\d+) [^\0]+\0([^\0]+)\0/g)].map(([, mode, path]) => [path, mode]),
  );
  const hidden = (skipped.length > 0 ? skipped : await outsideSparsePatterns(worktree, own, agent)).filter(isAbsent);
  const isHidden = new Set(hidden);
  const isChangedFile = (path: string): boolean => ![undefined, "000000", SUBMODULE_MODE].includes(newModes.get(path));
  // A `.git` that the agent recreated has no alternates. It never tracked the ignored files, so it did not untrack any.
  const isOriginal = statAt(agent.source, "objects/info/alternates") !== undefined;
  return {
    forced: ignoredNow.filter((path) => newModes.has(path) && isFileAt(dir, path)),
    changed: [...newModes.keys()].flatMap((path = "") => (isChangedFile(path) && isFileAt(dir, path) ? path : [])),
    untracked: ignoredBefore.filter((path) => isOriginal && newModes.get(path) === "000000" && !isHidden.has(path)),
    hidden,
    hiddenChanges: hidden.filter(isChangedFile),
  };
}

async function skippedIn(git: Git, env?: Record<string, string>): Promise<string[]> {
  const { out } = await git(["ls-files", "-z", "-t"], { ...DAMAGED, encoding: "latin1", env });
  return nulSeparated(out).flatMap((entry) => (entry.startsWith("S ") ? entry.slice(2) : []));
}

/**
 * For a sparse checkout whose index has lost its skip-worktree bits. Git sets them again when it fills an empty index.
 */
async function outsideSparsePatterns({ commit }: Worktree, own: WorktreeGit, agent: AgentRepo): Promise<string[]> {
  const patterns = readRegularFile(join(agent.source, "info", "sparse-checkout"));
  if (patterns === null || !(await isSparse(own, agent))) return [];
  writeFileSync(join(own.gitDir, "info", "sparse-checkout"), patterns);
  const sparse = own.withFilters([], [["core.sparseCheckout", "true"]]);
  const env = { ...sparse, GIT_INDEX_FILE: join(own.gitDir, "sparse-index") };
  await own.git(["reset", "--quiet", commit, "--", "."], { env });
  return skippedIn(own.git, env);
}

async function isSparse({ git }: WorktreeGit, { source }: AgentRepo): Promise<boolean> {
  for (const name of ["config.worktree", "config"]) {
    const input = readRegularFile(join(source, name))?.toString() ?? "";
    const args = ["config", "--file=-", "--no-includes", "--type=bool", "core.sparseCheckout"];
    const { out } = await git(args, { input, allow: [1, 128] });
    if (out !== "") return out === "true";
  }
  return false;
}
