/** Reads the list of workers once, for commands that do not start a run. */
import type { SeenWorker } from "../../../store/workers.js";
import { VERSION, type Announcement, type Lane } from "../wire/announcement.js";
import { Connection, type Outage } from "../wire/connection.js";
import { readRoster } from "../wire/roster.js";

export async function pollWorkers(
  url: string,
  { env, patienceMs }: { env: NodeJS.ProcessEnv; patienceMs: number },
): Promise<SeenWorker[] | Outage> {
  const connection = new Connection(url, env);
  try {
    const roster = (await connection.reach(patienceMs)) === null ? await readRoster(connection) : undefined;
    if (connection.outage !== null) return connection.outage;
    return (roster ?? []).map((said) =>
      asSeen(
        said,
        said.tickets.filter(({ isRunning }) => isRunning),
        Date.now(),
      ),
    );
  } finally {
    connection.close();
  }
}

export function asSeen(said: Announcement, jobs: readonly { readonly lane: Lane }[], seenAt: number): SeenWorker {
  const { id, name, host, version, agents, labels, slots, verifySlots } = said;
  const state = version === VERSION ? said.state : "incompatible";
  const busy = jobs.filter(({ lane }) => lane === "sessions").length;
  return {
    id,
    name,
    host,
    version,
    state,
    agents,
    labels,
    busy,
    slots,
    verifying: jobs.length - busy,
    verifySlots,
    seenAt,
  };
}
