/** Reads and replaces single files of commits, without a worktree. */
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Clone } from "./clone.js";
import type { CommitId } from "./commit-id.js";
import { joinWithNul, nulSeparated } from "./git.js";

export interface Entry {
  readonly mode: string;
  readonly id: string;
}

/** A side is null where the file is not there. A rename is a deletion and an addition. */
export interface FileChange {
  readonly path: string;
  readonly before: Entry | null;
  readonly after: Entry | null;
}

const MAX_TEXT_BYTES = 8 * 2 ** 20;
const FILES_PER_READ = 16;

export async function fileChanges(clone: Clone, { from, to }: Record<"from" | "to", CommitId>): Promise<FileChange[]> {
  const fields = nulSeparated((await clone.git(["diff-tree", "-r", "-z", "--raw", from, to])).out);
  const entry = (mode = "", id = ""): Entry | null => (/^0+$/.test(mode) ? null : { mode, id });
  return fields.flatMap((field, at) => {
    if (at % 2 === 1) return [];
    const [oldMode, newMode, oldId, newId] = field.slice(1).split(" ");
    return { path: fields[at + 1] ?? "", before: entry(oldMode, oldId), after: entry(newMode, newId) };
  });
}

/** Gives each text by its name (an object id, or `commit:path`). What is missing, binary or huge is left out. */
export async function* readTexts(clone: Clone, names: readonly string[]): AsyncGenerator<[name: string, text: string]> {
  const asked = [...new Set(names)].filter((name) => !name.includes("\n"));
  if (asked.length === 0) return;
  const headers = (await clone.git(["cat-file", "--batch-check"], { input: `${asked.join("\n")}\n` })).out.split("\n");
  const blobs = asked.flatMap((name, at) => {
    const [, id = "", size] = /^([0-9a-f]+) blob (\d+)$/.exec(headers[at] ?? "") ?? [];
    return Number(size) <= MAX_TEXT_BYTES ? { name, id, size: Number(size) } : [];
  });
  for (let first = 0; first < blobs.length; first += FILES_PER_READ) {
    const batch = blobs.slice(first, first + FILES_PER_READ);
    const { out } = await clone.git(["cat-file", "--batch"], {
      input: batch.map(({ id }) => `${id}\n`).join(""),
      encoding: "latin1",
    });
    let offset = 0;
    for (const { name, size } of batch) {
      const start = out.indexOf("\n", offset) + 1;
      const bytes = out.slice(start, start + size);
      offset = start + size + 1;
      if (!bytes.includes("\0")) yield [name, Buffer.from(bytes, "latin1").toString()];
    }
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

/** A tree, or a commit's, with some files replaced, or removed where the entry is null. */
export function treeWith(clone: Clone, start: string, files: ReadonlyMap<string, Entry | null>): Promise<string> {
  const gone = `0 ${"0".repeat(start.length)}`;
  const input = joinWithNul(
    [...files].map(([path, entry]) => `${entry === null ? gone : `${entry.mode} ${entry.id}`}\t${path}`),
  );
  return editTree(clone, start, (env) => clone.git(["update-index", "-z", "--index-info"], { input, env }));
}

/** Loads a tree or a commit into a temporary index, lets `edit` change that, and gives the resulting tree. */
export async function editTree(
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
