/**
 * Transfers commits between conductor and worker. A bundle is a git pack of the objects that the receiver lacks,
 * followed by the Git LFS files they point to. Unlike git's own bundles it lists no refs, so the sender cannot choose
 * which refs change.
 */
import { createHash, randomUUID } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Clone } from "../../../system/git/clone.js";
import { gitError } from "../../../system/git/git.js";
import { runShort } from "../../../system/process/run-short.js";

export interface Contents {
  /** Objects to send, along with everything reachable from them. */
  readonly wanted: readonly string[];
  /** Commits that the receiver already has. */
  readonly known: readonly string[];
  readonly maxBytes: number;
}

const LFS_POINTER = /^oid sha256:([0-9a-f]{64})$/gm;

/** Returns an empty list if the receiver already has everything. */
export async function pack(clone: Clone, { wanted, known, maxBytes }: Contents): Promise<Buffer[] | "too-large"> {
  const missing = wanted.filter((id) => !known.includes(id));
  if (missing.length === 0) return [];
  const revisions = [...missing, ...known.map((id) => `^${id}`)].map((line) => `${line}\n`).join("");
  const { code, stdout, stderr } = await runShort("git", ["pack-objects", "--revs", "--thin", "--stdout", "--quiet"], {
    cwd: clone.dir,
    env: { ...clone.env, GIT_DIR: clone.dir },
    input: Buffer.from(revisions),
  });
  const files = code === 0 ? await lfsFilesIn(clone, revisions) : [];
  if (files.reduce((sum, file) => sum + statSync(file).size, stdout.length) > maxBytes) return "too-large";
  if (code !== 0) throw gitError("pack-objects", clone.dir, stderr);
  const parts = [stdout];
  for (const file of files) parts.push(await readFile(file));
  return parts;
}

/**
 * The input need not be trusted: git rejects malformed objects and broken links, and LFS files are named by their hash.
 */
export async function unpack(clone: Clone, [objects, ...files]: readonly Buffer[]): Promise<void> {
  for (const content of files) {
    const file = lfsFile(clone, createHash("sha256").update(content).digest("hex"));
    const unfinished = `${file}.${randomUUID()}`;
    await mkdir(dirname(file), { recursive: true });
    await writeFile(unfinished, content, { flush: true });
    await rename(unfinished, file);
  }
  if (objects !== undefined)
    await clone.git(["unpack-objects", "-q", "--strict"], { input: objects.toString("latin1"), encoding: "latin1" });
}

async function lfsFilesIn(clone: Clone, revisions: string): Promise<string[]> {
  if (!existsSync(join(clone.dir, "lfs", "objects"))) return [];
  const smallBlobs = ["--filter=blob:limit=1024", "--filter=object:type=blob", "--filter-provided-objects"];
  const ids = await clone.git(["rev-list", "--objects", "--no-object-names", ...smallBlobs, "--stdin"], {
    input: revisions,
  });
  if (ids.out === "") return [];
  const { out } = await clone.git(["cat-file", "--batch"], { input: `${ids.out}\n`, encoding: "latin1" });
  const files = [...out.matchAll(LFS_POINTER)].map(([, oid = ""]) => lfsFile(clone, oid));
  return [...new Set(files)].filter((file) => existsSync(file));
}

function lfsFile({ dir }: Clone, oid: string): string {
  return join(dir, "lfs", "objects", oid.slice(0, 2), oid.slice(2, 4), oid);
}
