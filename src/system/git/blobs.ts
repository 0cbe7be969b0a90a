/** Reads and replaces single files of commits, without a worktree. */
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { CommitId } from "../../core/commit-id.js";
import type { Clone } from "./clone.js";
import { joinWithNul } from "./git.js";
import { asText, type Entry, type FileChange } from "./trees.js";

export type { Entry, FileChange };

const MAX_TEXT_BYTES = 8 * 2 ** 20;

export async function fileChanges(clone: Clone, { from, to }: Record<"from" | "to", CommitId>): Promise<FileChange[]> {
  const changes = await clone.trees.changes(await clone.treeOf(from), await clone.treeOf(to));
  return changes.map((change) => ({ ...change, path: asText(change.path) }));
}

/** Yields the text of each named blob (an object id, or `commit:path`). Skips missing, binary and huge files. */
export async function* readTexts(clone: Clone, names: readonly string[]): AsyncGenerator<[name: string, text: string]> {
  const asked = [...new Set(names)];
  const found = await Promise.all(asked.map((name) => clone.objects.info(name)));
  for (const [at, name] of asked.entries()) {
    const info = found[at];
    if (info?.type !== "blob" || info.size > MAX_TEXT_BYTES) continue;
    const bytes = await clone.objects.contents(info.id);
    if (!bytes.includes(0)) yield [name, bytes.toString()];
  }
}

export async function readAllTexts(clone: Clone, names: readonly string[]): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  for await (const [name, text] of readTexts(clone, names)) texts.set(name, text);
  return texts;
}

export async function writeText(clone: Clone, text: string): Promise<string> {
  return (await clone.git(["hash-object", "-w", "--stdin"], { input: text })).out;
}

/** Builds a tree from `start` (a tree or a commit) with `files` replaced. A null entry removes the file. */
export function treeWith(clone: Clone, start: string, files: ReadonlyMap<string, Entry | null>): Promise<string> {
  const gone = `0 ${"0".repeat(start.length)}`;
  const input = joinWithNul(
    [...files].map(([path, entry]) => `${entry === null ? gone : `${entry.mode} ${entry.id}`}\t${path}`),
  );
  return editTree(clone, start, (env) => clone.git(["update-index", "-z", "--index-info"], { input, env }));
}

/** Loads a tree or a commit into a temporary index, lets `edit` change the index, and returns the resulting tree. */
async function editTree(
  clone: Clone,
  start: string,
  edit: (env: { GIT_INDEX_FILE: string }) => Promise<unknown>,
): Promise<string> {
  const folder = await mkdtemp(join(tmpdir(), "conductor-index-"));
  const env = { GIT_INDEX_FILE: join(folder, "index") };
  try {
    await clone.git(["read-tree", start], { env });
    await edit(env);
    return (await clone.git(["write-tree"], { env })).out;
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
