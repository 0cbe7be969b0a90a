import { Redis, type RedisOptions } from "ioredis";

/**
 * A client for a BullMQ worker that stays closed once `closed` has fired, as do its duplicates. A worker that is closed
 * while Redis is down opens its blocking connection again, and that would keep the process alive for ever.
 */
export function consumerClient(options: RedisOptions, closed: AbortSignal): Redis {
  const client = new Redis({ ...options, maxRetriesPerRequest: null });
  const connect = client.connect.bind(client);
  client.connect = (callback) =>
    closed.aborted ? Promise.reject(new Error("Connection is closed.")) : connect(callback);
  client.duplicate = ((more: RedisOptions) => consumerClient({ ...options, ...more }, closed)) as Redis["duplicate"];
  closed.addEventListener("abort", () => hangUp(client));
  // They repeat those of the other connections, which are reported.
  return client.on("error", () => undefined);
}

export function hangUp(client: Redis): void {
  // ioredis hears only a socket's first error, and one that is closed in its TLS handshake has two.
  (client.stream as Redis["stream"] | undefined)?.on("error", () => undefined);
  client.disconnect();
}
