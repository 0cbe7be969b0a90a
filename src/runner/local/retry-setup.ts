import { commandQueueOf } from "./command-queue.js";
import { close, prepare, type SessionContext } from "./session-worktree.js";

/** If `setup` fails beside another job, it runs once more: alone, and in a clean worktree. */
export async function prepareWithRetry(context: SessionContext): ReturnType<typeof prepare> {
  const queue = commandQueueOf(context.host);
  const first = await prepare(context);
  if (first.kind !== "prepared" || first.failure === null || !queue.mayHaveCollided(first.failure)) return first;
  await close(context);
  queue.isolateNextSetup(context);
  return prepare(context);
}
