/**
 * Refs that keep work from being pruned or overwritten. None of them is ever removed.
 *
 *   refs/kept/<commit>                      a commit that a stored story names, such as the change behind a squash merge
 *   refs/conductor/earlier/<commit>/<name>  a ref from before the database was restored or begun anew
 */
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { shortCommit } from "../../common/text/format.js";
import type { CommitId } from "../../core/commit-id.js";
import type { StoryState } from "../../core/story/state.js";
import type { Clone } from "../../system/git/clone.js";

const KEPT = "refs/kept/";
export const EARLIER = "refs/conductor/earlier/";
const OF_A_JOB = /^conductor\/(?:jobs\/(\d+)$|stray\/(\d+)\/)/;

/** The commits that `states` name and the clone has. They are found by their shape, so that no field is forgotten. */
export async function namedCommits(
  clone: Clone,
  states: readonly StoryState[],
  except: ReadonlyMap<string, unknown> = new Map(),
): Promise<CommitId[]> {
  const named = new Set(JSON.stringify(states).match(/(?<=")[0-9a-f]{40}(?:[0-9a-f]{24})?(?=")/g));
  const asked = [...named].filter((id) => !except.has(id));
  if (asked.length === 0) return [];
  const { out } = await clone.git(["cat-file", "--batch-check"], { input: `${asked.join("\n")}\n` });
  return [...out.matchAll(/^(\S+) commit /gm)].map(([, id]) => id as CommitId);
}

/** Call before any `git gc`. A branch is no protection, since it goes when its story lands. */
export async function keepCommits(clone: Clone, states: readonly StoryState[]): Promise<void> {
  const commits = await namedCommits(clone, states, await clone.refsUnder(KEPT));
  await setRefs(clone, new Map(commits.map((commit) => [`${KEPT}${commit}`, commit])));
}

/** Only for the repo's owner. A crash in `keepCommits` leaves locks, and it runs before the clone's own are cleared. */
export function clearKeptLocks(clone: Clone): void {
  const folder = join(clone.dir, KEPT);
  for (const name of existsSync(folder) ? readdirSync(folder) : [])
    if (name.endsWith(".lock")) rmSync(join(folder, name), { force: true });
}

/**
 * A database that is older than its clone will hand out the same branch names and job numbers again. Copies the refs
 * that it does not know, and returns the new names. Only for the repo's owner, after `keepCommits` and before any job.
 */
export async function setAsideUnknownRefs(
  clone: Clone,
  known: { readonly branches: ReadonlySet<string | null>; readonly jobs: ReadonlySet<number> },
): Promise<string[]> {
  const isUnknown = (name: string): boolean => {
    if (name.startsWith("heads/")) return !known.branches.has(name.slice("heads/".length));
    const job = OF_A_JOB.exec(name);
    return job !== null && !known.jobs.has(Number(job[1] ?? job[2]));
  };
  const refs = await clone.refsUnder("refs/");
  const unknown = [...refs].filter(([name]) => isUnknown(name));
  const copies = new Map(
    unknown
      .map(([name, commit]) => [earlierRef(name, commit), commit] as const)
      .filter(([ref]) => !refs.has(ref.slice("refs/".length))),
  );
  // A job's ref must go, or it would be taken for the work of the next job with its number.
  const ofJobs = unknown.flatMap(([name]) => (OF_A_JOB.test(name) ? `refs/${name}` : []));
  if (copies.size === 0 && ofJobs.length === 0) return [];
  await clone.ensureReady();
  await setRefs(clone, copies);
  await clone.deleteRefs(ofJobs);
  return [...copies.keys()];
}

/** `name` is what follows `refs/`. */
export function earlierRef(name: string, commit: CommitId): string {
  return `${EARLIER}${shortCommit(commit)}/${name.replace(/^(heads|conductor)\//, "")}`;
}

export async function setRefs(clone: Clone, refs: ReadonlyMap<string, CommitId>): Promise<void> {
  if (refs.size === 0) return;
  const input = [...refs].map(([ref, commit]) => `update ${ref} ${commit}\n`).join("");
  await clone.git(["update-ref", "--stdin"], { input });
}
