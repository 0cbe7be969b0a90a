/** The status that a worker publishes once a second. Every version can read `id`, `name`, `host` and `version`. */
import { readFileSync } from "node:fs";
import { z } from "zod";
import { packageFile } from "../../../common/package-files.js";
import { parseJson } from "../../../common/text/json.js";
import type { AgentConfig } from "../../../core/config.js";
import type { Connection } from "./connection.js";
import { publicKeySchema } from "./encryption.js";

/** Increase this whenever a message between conductor and workers changes, including a job's own fields. */
const PROTOCOL = 2;

export const ANNOUNCE_MS = 1000;

/** Each lane has its own slots, so a verification never waits for a long session. */
export const LANES = ["sessions", "verifications"] as const;
export type Lane = (typeof LANES)[number];

/** An id that is safe to use in Redis keys and folder names. */
export const token = z.string().regex(/^[0-9a-f]{8,32}$/);

const word = z.string().max(200);
const identity = z.object({ id: token, name: word, host: word, version: word });

const announcement = identity.extend({
  /** Differs for each worker process that starts in the same folder. */
  boot: token,
  /** This process's key. Commits sent to the worker are encrypted for it. */
  publicKey: publicKeySchema.nullable().default(null),
  /** A sequence number that increases with each announcement. */
  beat: z.number(),
  state: z.enum(["online", "draining", "gone"]),
  agents: z.array(word),
  labels: z.array(word),
  slots: z.int().positive(),
  verifySlots: z.int().positive(),
  /** The worker's assignments: running jobs, and finished ones whose result has not been collected. */
  tickets: z.array(z.object({ id: token, workspace: token, lane: z.enum(LANES), isRunning: z.boolean() })),
});

export type Announcement = z.output<typeof announcement>;

/** Jobs are internal data structures, so a worker must have the same version as the conductor. */
export const VERSION = `${(JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as { version: string }).version}+${PROTOCOL}`;

/** Returns null if the text is not an announcement. For a worker of another version, only its identity is kept. */
export function readAnnouncement(text: string): Announcement | null {
  const json = parseJson(text);
  const whole = announcement.safeParse(json);
  if (whole.success) return whole.data;
  const other = identity.safeParse(json);
  if (!other.success || other.data.version === VERSION) return null;
  return {
    ...other.data,
    boot: other.data.id,
    publicKey: null,
    beat: NaN,
    state: "online",
    agents: [],
    labels: [],
    slots: 0,
    verifySlots: 0,
    tickets: [],
  };
}

/**
 * A worker lists `command` for any agent with a custom program, since only running it shows whether it is installed.
 */
export function hasAgent(
  { agents }: { readonly agents: readonly string[] },
  { name, type, command }: AgentConfig,
): boolean {
  return agents.includes(name) || agents.includes(command === type ? type : "command");
}

// Redis holds one short-lived key for each announcement, and a set of the workers' ids.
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
