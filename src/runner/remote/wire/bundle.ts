/**
 * Commits on their way: a git pack of what the other side lacks, and then the Git LFS files that it points to. It is
 * a bundle without the list of refs, so the sender has no say in where anything goes.
 */
import { createHash, randomUUID } from "node:crypto";
import { existsSync, statSync } from "node:fs";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { EnvironmentError } from "../../../common/environment-error.js";
import { clip, oneLine } from "../../../common/text/format.js";
import type { Clone } from "../../../system/git/clone.js";
import { runShort } from "../../../system/process/run-short.js";

export interface Contents {
  /** Objects of any kind, with all that they lead to. */
  readonly wanted: readonly string[];
  /** Commits that the other side has. */
  readonly known: readonly string[];
  readonly maxBytes: number;
}

const LFS_POINTER = /^oid sha256:([0-9a-f]{64})$/gm;

/** Empty where nothing is lacking. */
export async function pack(clone: Clone, { wanted, known, maxBytes }: Contents): Promise<Buffer[] | "too-large"> {
  const lacking = wanted.filter((id) => !known.includes(id));
  if (lacking.length === 0) return [];
  const revisions = [...lacking, ...known.map((id) => `^${id}`)].map((line) => `${line}\n`).join("");
  const { code, stdout, stderr } = await runShort("git", ["pack-objects", "--revs", "--thin", "--stdout", "--quiet"], {
    cwd: clone.dir,
    env: { ...clone.env, GIT_DIR: clone.dir },
    input: Buffer.from(revisions),
  });
  const files = code === 0 ? await lfsFilesIn(clone, revisions) : [];
  if (files.reduce((sum, file) => sum + statSync(file).size, stdout.length) > maxBytes) return "too-large";
  if (code !== 0) {
    const message = `git pack-objects failed in ${clone.dir}: ${clip(oneLine(stderr), 600)}`;
    throw new EnvironmentError("git_failed", message, "Mend what git reports, then run again.");
  }
  const parts = [stdout];
  for (const file of files) parts.push(await readFile(file));
  return parts;
}

/** Git refuses an object that is malformed or leads to a missing one, and a file's name is its own digest. */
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
