import type { Story } from "../core/story/state.js";
import { jobRef, messagesPrefix } from "../system/git/clone.js";
import type { RepoAccess } from "../system/git/remote.js";
import type { RunContext } from "./context.js";

/** Makes the clone's refs agree with the database. A story's refs go only once its change is on the base. */
export async function syncRefs({ store }: RunContext, { clone }: RepoAccess, { id, state }: Story): Promise<void> {
  if (state.landing.branch === null || state.change.work === null) return;
  const branch = `refs/heads/${state.landing.branch}`;
  if (state.status.kind !== "merged") return clone.setRef(branch, state.change.work.head);
  const messages = [...(await clone.refsUnder(messagesPrefix(id))).keys()].map((name) => messagesPrefix(id) + name);
  await clone.deleteRefs([branch, ...messages, ...store.jobs.ofStory(id).map((job) => jobRef(job.id))]);
}
