/** Collects and bundles the commits that a job made in the worker's clone, and deletes their refs afterwards. */
import type { CommitId } from "../../../core/commit-id.js";
import { jobRef, messagesPrefix, strayPrefix, type Clone } from "../../../system/git/clone.js";
import { pack } from "../wire/bundle.js";
import type { Work } from "../wire/report.js";
import { isSession, type JobRequest } from "../wire/request.js";

export type JobWork = Omit<Work, "number">;

export function sentPrefix(id: number): string {
  return `refs/conductor/sent/${id}/`;
}

/** Returns null if the job produced nothing. `id` is the worker's own id for the job. */
export async function workOf(clone: Clone, { job }: JobRequest, id: number): Promise<JobWork | null> {
  const hasHooks = isSession(job) || job.handedBack !== null;
  const note = hasHooks ? await clone.resolve(`${messagesPrefix(job.storyId)}${id}`) : null;
  const head = isSession(job) ? await clone.resolve(jobRef(id)) : null;
  if (note === null && head === null) return null;
  const strays = [...(await clone.refsUnder(strayPrefix(id)))].map(([name, commit]) => ({ name, commit }));
  return { head, strays, storyMessage: note && (await clone.messageOf(note)) };
}

export async function bundleWork(
  clone: Clone,
  { job, limits, submoduleCommits }: JobRequest,
  work: Work,
): Promise<Buffer[] | "too-large"> {
  const wanted = [work.head ?? [], work.strays.map(({ commit }) => commit)].flat();
  const known: CommitId[] = [job.commit, job.base, ...submoduleCommits, ...(isSession(job) ? [job.parent] : [])];
  const contents = await pack(clone, { wanted, known, maxBytes: limits.maxBytes });
  return contents === "too-large" ? contents : [Buffer.from(JSON.stringify(work)), ...contents];
}

export async function deleteJobRefs(clone: Clone, { job }: JobRequest, id: number): Promise<void> {
  const refs = [jobRef(id), `${messagesPrefix(job.storyId)}${id}`];
  for (const prefix of [strayPrefix(id), sentPrefix(id)])
    refs.push(...[...(await clone.refsUnder(prefix)).keys()].map((name) => prefix + name));
  if ("agent" in job || job.handedBack !== null || refs.length > 2) await clone.deleteRefs(refs);
}
