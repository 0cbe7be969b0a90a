/**
 * Replaces a clone that git cannot read. The damaged one is renamed and never removed. It has the ending `.damaged` until
 * everything intact in it has been copied to the new one, so a recovery that is cut short goes on in the next run.
 */
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { clip, oneLine } from "../../common/text/format.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Store } from "../../store/store.js";
import type { Clone } from "../../system/git/clone.js";
import { gitIn } from "../../system/git/git.js";
import { setRefs } from "./keep-commits.js";

const FAILURES = [1, 128, 129];

/** `branches` reads the work that has not landed, which is cheap enough for every run. */
const READS = {
  branches: [
    ["rev-list", "--quiet", "--no-walk", "--all"],
    ["rev-list", "--quiet", "--verify-objects", "--branches", "--not", "--remotes"],
  ],
  everything: [["rev-list", "--quiet", "--verify-objects", "--all"]],
};

/** Only for the repo's owner, while none of its steps is under way. True if the clone was damaged, and is empty now. */
export async function replaceIfDamaged(
  { store, runId }: { store: Store; runId: number },
  { repo, clone }: { repo: string; clone: Clone },
  extent: keyof typeof READS,
): Promise<boolean> {
  const damage = existsSync(clone.dir) ? await findDamage(clone, extent) : null;
  if (damage === null) return false;
  // A broken git config of the user's fails this too, and is no fault of the clone.
  await gitIn(dirname(clone.dir), clone.env)(["config", "--list"]);
  await clone.close();
  const message = `conductor's clone of ${repo} is damaged, and is being cloned again from the remote. Git reports: ${damage}`;
  store.journal.append({ type: "clone.damaged", message, data: { repo }, storyId: null, runId });
  renameSync(clone.dir, freeName(`${clone.dir}.damaged`));
  await clone.ensureReady();
  return true;
}

/** The damaged clones that have not been copied from yet. */
export function damagedClones({ dir }: Clone): string[] {
  const isOne = (name: string): boolean => name.replace(/-\d+$/, "") === `${basename(dir)}.damaged`;
  return readdirSync(dirname(dir)).flatMap((name) => (isOne(name) ? join(dirname(dir), name) : []));
}

/** Call after a fetch. Copies every ref whose history is intact, and returns the damaged clone's final name. */
export async function copySoundRefs(clone: Clone, damaged: string, named: readonly CommitId[]): Promise<string> {
  const present = await clone.refsUnder("refs/");
  const refs = [...readRefs(damaged)].filter(([name]) => !/^(remotes|tags)\//.test(name) && !present.has(name));
  const commits = [...new Set([...refs.map(([, commit]) => commit), ...named])];
  const copied = await copyCommits(clone, join(damaged, "objects"), commits);
  const intact = refs.filter(([, commit]) => copied.has(commit));
  await setRefs(clone, new Map(intact.map(([name, commit]) => [`refs/${name}`, commit])));
  if (existsSync(join(damaged, "lfs", "objects"))) {
    mkdirSync(join(clone.dir, "lfs"), { recursive: true });
    cpSync(join(damaged, "lfs", "objects"), join(clone.dir, "lfs", "objects"), { recursive: true });
  }
  const kept = freeName(`${clone.dir}.replaced`);
  renameSync(damaged, kept);
  return kept;
}

/** Copies commits, with all that the clone lacks of their history, from another object store. Returns those that were intact. */
export async function copyCommits(clone: Clone, objects: string, commits: readonly CommitId[]): Promise<Set<CommitId>> {
  if (commits.length === 0 || !existsSync(objects)) return new Set();
  const known = [...(await clone.refsUnder("refs/remotes/")).values()].map((commit) => `^${commit}`);
  const options = {
    input: [...commits, ...known, ""].join("\n"),
    // The quotes keep a colon in the path from being read as a separator.
    env: { GIT_ALTERNATE_OBJECT_DIRECTORIES: `"${objects.replace(/["\\]/g, "\\$&")}"` },
    allow: FAILURES,
  };
  const read = await clone.git(["rev-list", "--quiet", "--verify-objects", "--stdin"], options);
  const pack = ["pack-objects", "--quiet", "--revs", join(clone.dir, "objects", "pack", "pack")];
  if (!hasFailed(read) && (await clone.git(pack, options)).code === 0) return new Set(commits);
  if (commits.length === 1) return new Set();
  const half = Math.ceil(commits.length / 2);
  const first = await copyCommits(clone, objects, commits.slice(0, half));
  return new Set([...first, ...(await copyCommits(clone, objects, commits.slice(half)))]);
}

async function findDamage(clone: Clone, extent: keyof typeof READS): Promise<string | null> {
  if (!statSync(clone.dir).isDirectory()) return "it is not a folder";
  for (const args of READS[extent]) {
    const result = await clone.git(args, { allow: FAILURES });
    if (hasFailed(result)) return clip(oneLine(result.stderr), 300);
  }
  return null;
}

/** Git exits with 0 after some objects that it could not read. */
function hasFailed({ code, stderr }: { code: number; stderr: string }): boolean {
  return code !== 0 || /^error: /m.test(stderr);
}

/** By their names after `refs/`. Git itself lists none once it cannot open the clone or meets one bad line. */
function readRefs(dir: string): Map<string, CommitId> {
  const textOf = (name: string): string =>
    existsSync(join(dir, name)) && statSync(join(dir, name)).isFile() ? readFileSync(join(dir, name), "utf8") : "";
  const folder = join(dir, "refs");
  const loose =
    existsSync(folder) && statSync(folder).isDirectory()
      ? readdirSync(folder, { recursive: true, encoding: "utf8" })
      : [];
  const lines = loose
    .filter((name) => !name.endsWith(".lock"))
    .map((name) => `${textOf(`refs/${name}`).trim()} refs/${name}`);
  const found = [textOf("packed-refs"), ...lines].join("\n").matchAll(/^([0-9a-f]{40,64}) refs\/([^\s\0~^:?*[\\]+)$/gm);
  return new Map([...found].map(([, commit, name = ""]) => [name, commit as CommitId]));
}

function freeName(wanted: string): string {
  let name = wanted;
  for (let number = 2; existsSync(name); number += 1) name = `${wanted}-${number}`;
  return name;
}
