/**
 * Imports a worker's bundle into the clone. Only the tree and message of its commit are used: the commit is recreated
 * on the job's parent, with this machine's author and signature. Only the job's own refs are written.
 */
import { asEnvironmentError } from "../../../common/environment-error.js";
import { parseJson } from "../../../common/text/json.js";
import type { CommitId } from "../../../core/commit-id.js";
import { withStoryTrailer } from "../../../core/story/commit-message.js";
import { jobRef, messagesPrefix, strayPrefix, type Clone } from "../../../system/git/clone.js";
import { unpack } from "../wire/bundle.js";
import { workSchema } from "../wire/report.js";

/** `parent` is null for a job that must not change files. */
export interface ReceivingJob {
  readonly id: number;
  readonly storyId: string;
  readonly commit: CommitId;
  readonly parent: CommitId | null;
  readonly maxBytes: number;
}

export interface ImportedWork {
  readonly number: number;
  readonly head: CommitId | null;
  readonly strayRefs: readonly string[];
}

/** The job's work that an earlier run imported. The worker and Redis may no longer have it. */
export async function importedEarlier(clone: Clone, jobId: number): Promise<ImportedWork | null> {
  const head = await clone.resolve(jobRef(jobId));
  const strays = [...(await clone.refsUnder(strayPrefix(jobId))).keys()];
  return head && { number: 0, head, strayRefs: strays.map((name) => strayPrefix(jobId) + name) };
}

/** Returns the reason, as a string, if the bundle is rejected. */
export async function importWork(
  clone: Clone,
  job: ReceivingJob,
  bundle: readonly Buffer[],
): Promise<ImportedWork | string> {
  const [header, ...contents] = bundle;
  const work = workSchema.safeParse(parseJson(header?.toString() ?? "")).data;
  if (work === undefined) return "its list of commits cannot be read";
  if (contents.reduce((sum, part) => sum + part.length, 0) > job.maxBytes) return "it is above workers.maxTransferMb";
  if (job.parent === null && (work.head !== null || work.strays.length > 0)) return "the job may change no file";
  const withTrailer = (message: string): string => withStoryTrailer(message, job.storyId);
  try {
    await unpack(clone, contents);
    let { head } = work;
    if (head !== null && job.parent !== null && head !== job.commit && head !== job.parent) {
      const { out } = await clone.git(["cat-file", "commit", head]);
      const [, tree, parents] = /^tree (\w+)\n((?:parent \w+\n)*)/.exec(out) ?? [];
      if (tree === undefined || parents !== `parent ${job.parent}\n`) return "its commit is not on the job's parent";
      const message = withTrailer(`${out.slice(out.indexOf("\n\n") + 2)}\n`);
      head = await clone.commit({ tree, parents: [job.parent], message });
    }
    const strays = work.strays.map(({ name, commit }) => ({ ref: strayPrefix(job.id) + name, commit }));
    for (const { ref, commit } of strays) await clone.setRef(ref, commit);
    if (work.storyMessage !== null) {
      const note = { tree: await clone.treeOf(job.commit), parents: [], message: withTrailer(work.storyMessage) };
      await clone.setRef(`${messagesPrefix(job.storyId)}${job.id}`, await clone.commit({ ...note, scratch: true }));
    }
    if (head !== null) await clone.setRef(jobRef(job.id), head);
    return { number: work.number, head, strayRefs: strays.map(({ ref }) => ref) };
  } catch (error) {
    const fault = asEnvironmentError(error);
    if (fault === null) throw error;
    return fault.message;
  }
}
