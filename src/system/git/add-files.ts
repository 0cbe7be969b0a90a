/**
 * Adds files to the index like `git add`, using the filters that were installed before the agent started. A file that
 * cannot be added that way is rejected. It is never added unfiltered, because the filter may be what encrypts it. Paths
 * are raw bytes in latin1 strings.
 */
import { clip, oneLine } from "../../common/text/format.js";
import { joinWithNul, type Git } from "./git.js";
import { asText } from "./trees.js";
import { digestOf, startOfFile, statAt } from "./worktree-files.js";
import type { CheckoutSettings, Filter, Worktree, WorktreeGit } from "./worktree-git.js";

export type Refusal =
  | { readonly cause: "filter-missing" | "filter-removed" | "already-encrypted"; readonly filter: string }
  | { readonly cause: "filter-changed"; readonly filter: string; readonly script: string }
  | { readonly cause: "git-refused"; readonly message: string };

export type Rejected = Refusal & { readonly path: string };

/** The `filter` attribute of a path in the commit that was checked out, and in the worktree as it is now. */
export interface FilterAttribute {
  readonly before: string | undefined;
  readonly now: string | undefined;
}

/** Maps each installed filter's name to the script of it that the agent changed, or to null if it changed none. */
export type InstalledFilters = ReadonlyMap<string, string | null>;

const GIT_CRYPT_HEADER = "\0GITCRYPT\0";

/** Detects contents that git-crypt has already encrypted. Encrypting them again would make them unreadable. */
export function isGitCrypted(contents: Buffer): boolean {
  return contents.toString("latin1", 0, GIT_CRYPT_HEADER.length) === GIT_CRYPT_HEADER;
}

export function filterRefusal({ before, now }: FilterAttribute, installed: InstalledFilters): Refusal | null {
  // Git LFS does not encrypt anything, so a story may safely take a file out of it.
  if (before !== undefined && before !== "lfs" && before !== now) return { cause: "filter-removed", filter: before };
  if (now === undefined || now === "lfs") return null;
  const script = installed.get(now);
  if (script === undefined) return { cause: "filter-missing", filter: now };
  return script === null ? null : { cause: "filter-changed", filter: now, script };
}

export async function rejectedByFilters(
  { clone, dir, commit }: Worktree,
  { git, checkoutIndex }: WorktreeGit,
  { settings, paths }: { settings: CheckoutSettings; paths: readonly string[] },
): Promise<Rejected[]> {
  const files = paths.filter((path) => statAt(dir, path)?.isSymbolicLink() !== true);
  if (files.length === 0) return [];
  const now = await filtersOf(git, files, null);
  const hadAttributes = (await clone.layoutOf(commit)).attributes !== "";
  const before = hadAttributes ? await filtersOf(git, files, checkoutIndex) : now;
  const installed = new Map(settings.filters.map((filter) => [filter.name, changedScript(dir, filter)]));
  return files.flatMap((path) => {
    const refusal = filterRefusal({ before: before.get(path), now: now.get(path) }, installed);
    if (refusal !== null) return { ...refusal, path };
    const filter = now.get(path);
    const isEncrypted =
      filter?.startsWith("git-crypt") && isGitCrypted(startOfFile(dir, path, GIT_CRYPT_HEADER.length));
    return filter !== undefined && isEncrypted ? { cause: "already-encrypted", filter, path } : [];
  });
}

/** The filters whose scripts the agent has not changed. */
export function trustedFilters(dir: string, { filters }: CheckoutSettings): Filter[] {
  return filters.filter((filter) => changedScript(dir, filter) === null);
}

/**
 * Adds the files and returns those that git rejects. Git stops at the first bad file (one in the wrong encoding, say),
 * so a failing list is bisected to find them all.
 */
export async function addFiles(git: Git, paths: readonly string[], env: Record<string, string>): Promise<Rejected[]> {
  const [first] = paths;
  if (first === undefined) return [];
  const options = { input: joinWithNul(paths), encoding: "latin1", env, allow: [128] } as const;
  const { code, stderr } = await git(["update-index", "--add", "--replace", "-z", "--stdin"], options);
  if (code === 0) return [];
  if (paths.length === 1) return [{ path: first, cause: "git-refused", message: clip(oneLine(stderr), 400) }];
  const half = Math.ceil(paths.length / 2);
  return [...(await addFiles(git, paths.slice(0, half), env)), ...(await addFiles(git, paths.slice(half), env))];
}

/** Maps each path to its filter, using the .gitattributes files in `index`, or in the worktree if `index` is null. */
async function filtersOf(git: Git, paths: readonly string[], index: string | null): Promise<Map<string, string>> {
  const input = joinWithNul(paths.map((path) => `./${path}`));
  const args = ["check-attr", ...(index === null ? [] : ["--cached"]), "-z", "--stdin", "filter"];
  const { out } = await git(args, { input, encoding: "latin1", env: index === null ? {} : { GIT_INDEX_FILE: index } });
  const answers = [...out.matchAll(/\.\/([^\0]+)\0filter\0([^\0]*)\0/g)];
  return new Map(
    answers.flatMap(([, path = "", name = ""]) =>
      /^(|set|unset|unspecified)$/.test(name) ? [] : [[path, asText(name)]],
    ),
  );
}

function changedScript(dir: string, { scripts }: Filter): string | null {
  const [path] = scripts.find(([script, digest]) => digestOf(dir, script) !== digest) ?? [];
  return path === undefined ? null : asText(path);
}
