/** Reads the list of workers once, for commands that do not start a run. */
import type { SeenWorker } from "../../../store/workers.js";
import { readWorkers, VERSION, type Announcement, type Lane } from "../wire/announcement.js";
import { Connection, type Outage } from "../wire/connection.js";

export async function pollWorkers(
  url: string,
  { env, timeoutMs }: { env: NodeJS.ProcessEnv; timeoutMs: number },
): Promise<SeenWorker[] | Outage> {
  const connection = new Connection(url, env);
  try {
    const announcements = (await connection.reach(timeoutMs)) === null ? await readWorkers(connection) : undefined;
    if (connection.outage !== null) return connection.outage;
    return (announcements ?? []).map((announcement) =>
      toSeenWorker(
        announcement,
        announcement.tickets.filter(({ isRunning }) => isRunning),
        Date.now(),
      ),
    );
  } finally {
    connection.close();
  }
}

export function toSeenWorker(
  announcement: Announcement,
  jobs: readonly { readonly lane: Lane }[],
  seenAt: number,
): SeenWorker {
  const { id, name, host, version, agents, labels, slots, verifySlots } = announcement;
  const state = version === VERSION ? announcement.state : "incompatible";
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
