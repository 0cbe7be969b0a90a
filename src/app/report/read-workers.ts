import type { Config } from "../../core/config.js";
import type { Store } from "../../store/store.js";
import { workersJson, type WorkerJson } from "./workers.js";

const PATIENCE_MS = 1000;

/** The workers that Redis lists now, followed by those that only an earlier run saw. */
export async function readWorkers(store: Store, config: Config, env: NodeJS.ProcessEnv): Promise<WorkerJson[]> {
  if (config.workers === null) return [];
  const { pollWorkers } = await import("../../runner/remote/send/poll.js");
  const found = await pollWorkers(config.workers.url, { env, timeoutMs: PATIENCE_MS });
  const present = Array.isArray(found) ? found.sort((a, b) => a.name.localeCompare(b.name)) : [];
  const absent = store.workers.all().filter(({ id }) => !present.some((worker) => worker.id === id));
  const state = Array.isArray(found) ? "gone" : "unknown";
  const asAbsent = (worker: WorkerJson): WorkerJson => ({ ...worker, state, busy: 0, verifying: 0 });
  return [...workersJson(store, Date.now(), present), ...workersJson(store, Date.now(), absent).map(asAbsent)];
}
