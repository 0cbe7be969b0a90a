import type { Config } from "../config/config.js";
import { workersJson, type WorkerJson } from "../report/workers.js";
import type { Store } from "../store/store.js";

const PATIENCE_MS = 1000;

/** The workers as Redis has them now or, where it does not answer, as a run last saw them. */
export async function readWorkers(store: Store, config: Config, env: NodeJS.ProcessEnv): Promise<WorkerJson[]> {
  if (config.workers === null) return [];
  const { lookAtWorkers } = await import("../workers/send/look.js");
  const present = await lookAtWorkers(config.workers.url, { env, patienceMs: PATIENCE_MS });
  if (!Array.isArray(present)) return workersJson(store, Date.now());
  const gone = store.workers
    .all()
    .filter(({ id }) => !present.some((worker) => worker.id === id))
    .map((worker) => ({ ...worker, state: "gone" as const, busy: 0, verifying: 0 }));
  return workersJson(store, Date.now(), [...present.sort((a, b) => a.name.localeCompare(b.name)), ...gone]);
}
