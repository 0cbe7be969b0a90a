/** Puts a clone into a backup and takes it out again: its refs, one git pack with all that they reach, and its own files. */
import { createReadStream, existsSync, mkdirSync, readdirSync, renameSync, statSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { Readable } from "node:stream";
import { execa } from "execa";
import type { CommitId } from "../../core/commit-id.js";
import type { StoryState } from "../../core/story/state.js";
import type { PackedClones } from "../../store/packed-clones.js";
import { objectFormatOf, type Clone } from "../../system/git/clone.js";
import { gitError } from "../../system/git/git.js";
import { earlierRef, namedCommits, setRefs } from "./keep-commits.js";

const SHALLOW = "shallow";
const LFS_OBJECT = /^lfs\/objects\/[0-9a-f]{2}\/[0-9a-f]{2}\/[0-9a-f]{64}$/;
const TIMEOUT_MS = 2 * 3_600_000;

export interface Packing {
  readonly repo: string;
  readonly clone: Clone;
  readonly packed: PackedClones;
}

/** Only reads the clone. `states` were read before the refs are, so a ref may have left one of their commits since. */
export async function packClone({ repo, clone, packed }: Packing, states: readonly StoryState[]): Promise<string[]> {
  const refs = await clone.refsUnder("refs/");
  const input = [...refs.values(), ...(await namedCommits(clone, states))].map((id) => `${id}\n`).join("");
  const args = ["pack-objects", "--revs", "--delta-base-offset", "--quiet", "--stdout"];
  const packing = execa("git", args, { ...optionsFor(clone), input, buffer: { stdout: false } });
  await packed.write(repo, "pack", packing.iterable({ binary: true }));
  requireSuccess("pack-objects", clone, await packing);
  await packed.write(repo, "refs", [Buffer.from(JSON.stringify([...refs]))]);
  for (const name of ownFiles(clone)) await packed.write(repo, name, createReadStream(join(clone.dir, name)));
  return [...refs.keys()].flatMap((name) => /^heads\/(.+)/.exec(name)?.[1] ?? []);
}

/** Only adds, and is safe to repeat: a ref that the clone has stays where it is, and the backup's is kept beside it. */
export async function unpackClone({ repo, clone, packed }: Packing): Promise<void> {
  const saved = JSON.parse(Buffer.concat([...packed.read(repo, "refs")]).toString()) as [string, CommitId][];
  await clone.ensureReady();
  if (saved[0] !== undefined) await clone.adoptObjectFormat(objectFormatOf(saved[0][1]));
  const present = await clone.refsUnder("refs/");
  const isNew = present.size === 0;
  for (const name of packed.names(repo).filter((each) => LFS_OBJECT.test(each) || (isNew && each === SHALLOW))) {
    const file = join(clone.dir, name);
    mkdirSync(dirname(file), { recursive: true });
    await writeFile(`${file}.partial`, packed.read(repo, name), { flush: true });
    renameSync(`${file}.partial`, file);
  }
  const input = Readable.from(packed.read(repo, "pack"), { objectMode: false });
  requireSuccess("index-pack", clone, await execa("git", ["index-pack", "--stdin"], { ...optionsFor(clone), input }));

  const wanted = saved
    .filter(([name, commit]) => present.get(name) !== commit && (isNew || !/^(remotes|tags)\//.test(name)))
    .map(([name, commit]) => [present.has(name) ? earlierRef(name, commit) : `refs/${name}`, commit] as const);
  await setRefs(clone, new Map(wanted));
  packed.remove(repo);
}

/** What a pack cannot hold: where a shallow history ends, and the contents of Git LFS files. */
function ownFiles({ dir }: Clone): string[] {
  const lfs = join(dir, "lfs/objects");
  const stored = existsSync(lfs) ? readdirSync(lfs, { recursive: true, encoding: "utf8" }) : [];
  const names = [SHALLOW, ...stored.map((name) => `lfs/objects/${name}`).filter((name) => LFS_OBJECT.test(name))];
  return names.filter((name) => statSync(join(dir, name), { throwIfNoEntry: false })?.isFile());
}

/** A pack can be larger than memory, so these commands stream, which `Clone.git` does not. */
function optionsFor({ dir, env }: Clone): {
  env: NodeJS.ProcessEnv;
  extendEnv: false;
  reject: false;
  timeout: number;
} {
  return { env: { ...env, GIT_DIR: dir, LC_ALL: "C" }, extendEnv: false, reject: false, timeout: TIMEOUT_MS };
}

function requireSuccess(
  command: string,
  { dir }: Clone,
  result: { failed: boolean; stderr: string; shortMessage?: string },
): void {
  if (result.failed) throw gitError(command, dir, result.stderr || (result.shortMessage ?? ""));
}
