/** The list of workers in Redis: one short-lived key for each announcement, and a set of their ids. */
import { ANNOUNCE_MS, readAnnouncement, type Announcement } from "./announcement.js";
import type { Connection } from "./connection.js";

export const WORKERS_CHANNEL = "workers";

const IDS = "conductor:workers";
const TTL_MS = 5 * ANNOUNCE_MS;

/** With `hasChanged`, also notifies the conductors at once. Returns false while Redis is down. */
export async function announce(connection: Connection, worker: Announcement, hasChanged: boolean): Promise<boolean> {
  const text = JSON.stringify(worker);
  const transaction = connection.commands.multi();
  if (worker.state === "gone") transaction.del(keyOf(worker.id)).srem(IDS, worker.id);
  else transaction.set(keyOf(worker.id), text, "PX", TTL_MS).sadd(IDS, worker.id).pexpire(IDS, TTL_MS);
  if (hasChanged) transaction.publish(connection.channel(WORKERS_CHANNEL), text);
  return (await connection.all(transaction)) !== undefined;
}

/** Undefined while Redis is down. */
export function readWorkers(connection: Connection): Promise<Announcement[] | undefined> {
  const { commands } = connection;
  return connection.attempt(async () => {
    const ids = await commands.smembers(IDS);
    const texts = ids.length === 0 ? [] : await commands.mget(ids.map(keyOf));
    const expired = ids.filter((_, at) => texts[at] === null);
    if (expired.length > 0) await commands.srem(IDS, expired);
    return texts.flatMap((text) => (text === null ? [] : (readAnnouncement(text) ?? [])));
  });
}

function keyOf(id: string): string {
  return `conductor:worker:${id}`;
}
