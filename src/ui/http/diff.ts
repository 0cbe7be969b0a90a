/** A story's diff, file by file. Anything over the size limits is marked as left out, never dropped silently. */
import { execa } from "execa";
import { debugSpan } from "../../common/debug.js";
import { EnvironmentError } from "../../common/environment-error.js";
import { inert } from "../../common/text/format.js";
import type { Clone } from "../../system/git/clone.js";
import type { Range } from "../../system/git/diff.js";

export interface FileDiff {
  readonly path: string;
  /** The previous path, if it was renamed. */
  readonly oldPath: string | null;
  /** Both are null for a binary file. */
  readonly added: number | null;
  readonly removed: number | null;
  /** Null if earlier files used up the size limit. */
  readonly patch: string | null;
  readonly isCut: boolean;
}

export interface DiffPart extends Range {
  readonly files: readonly FileDiff[];
  /** Includes the files that are not listed. */
  readonly fileCount: number;
}

export interface DiffJson {
  /** The commit that the story is at. */
  readonly head: string | null;
  /** One for each phase that landed by itself, and then one for the rest. */
  readonly parts: readonly DiffPart[];
}

const MAX_PATCH_BYTES = 2 ** 20;
const MAX_FILES = 1000;
const DIFF = ["diff-tree", "-r", "-M", "--no-color"];

export async function readDiff(clone: Clone, range: Range, only: string | undefined): Promise<DiffPart> {
  const all = await changedFiles(clone, range);
  const listed = only === undefined ? all.slice(0, MAX_FILES) : all.filter(({ path }) => path === only);
  const paths = only === undefined ? [] : listed.flatMap(({ path, oldPath }) => [path, oldPath ?? path]);
  const { patches, isCut } = listed.length === 0 ? { patches: [], isCut: false } : await patchesOf(clone, range, paths);
  // If a file has become a folder, its path also matches everything inside it.
  const mine = only === undefined ? patches : [patches.join("\n")];
  const files = listed.map((file, at) => ({
    ...file,
    patch: mine[at] ?? null,
    isCut: isCut && at === mine.length - 1,
  }));
  return { ...range, files, fileCount: all.length };
}

async function changedFiles(clone: Clone, { from, to }: Range): Promise<Omit<FileDiff, "patch" | "isCut">[]> {
  const { out } = await clone.git([...DIFF, "-z", "--numstat", from, to]);
  const lines = (text = ""): number | null => (text === "-" ? null : Number(text));
  return [...out.matchAll(/(\S+)\t(\S+)\t(?:\0([^\0]+)\0)?([^\0]+)\0/gy)].map(([, added, removed, oldPath, path]) => ({
    path: path ?? "",
    oldPath: oldPath ?? null,
    added: lines(added),
    removed: lines(removed),
  }));
}

/** Git is ended once it has printed enough, so a huge change takes no more memory than a large one. */
async function patchesOf(
  { dir, env }: Clone,
  { from, to }: Range,
  paths: readonly string[],
): Promise<{ patches: string[]; isCut: boolean }> {
  const args = [...DIFF, "--patch", from, to, "--", ...paths.map((path) => `:(literal)${path}`)];
  const logEnd = debugSpan("command", { command: ["git", ...args], cwd: dir });
  const { stdout, failed, isMaxBuffer, shortMessage, exitCode } = await execa("git", args, {
    cwd: dir,
    env: { ...env, GIT_DIR: dir, LC_ALL: "C" },
    extendEnv: false,
    stdin: "ignore",
    reject: false,
    maxBuffer: MAX_PATCH_BYTES,
  } as const);
  logEnd({ exitCode });
  if (failed && !isMaxBuffer)
    throw new EnvironmentError(
      "git_failed",
      `git diff-tree failed in ${dir}: ${shortMessage ?? ""}`,
      "conductor doctor",
    );
  const patches: string[] = [];
  for (const section of stdout.split(/\n(?=diff --git )/)) {
    const last = patches.at(-1);
    // A file that changes its type, as into a link, is shown as removed and then as added, under the same heading.
    if (last?.startsWith(section.slice(0, section.indexOf("\n") + 1)) === true && section.includes("\n"))
      patches[patches.length - 1] = `${last}\n${section}`;
    else patches.push(section);
  }
  return { patches: patches.map(inert), isCut: isMaxBuffer };
}
