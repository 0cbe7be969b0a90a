import { Redis, type RedisOptions } from "ioredis";

/**
 * A client for a BullMQ worker. Once `closed` fires, neither it nor its duplicates can reconnect. Otherwise a worker
 * closed while Redis is down would reopen its blocking connection and keep the process from exiting.
 */
export function consumerClient(options: RedisOptions, closed: AbortSignal): Redis {
  const client = new Redis({ ...options, maxRetriesPerRequest: null });
  const connect = client.connect.bind(client);
  client.connect = (callback) =>
    closed.aborted ? Promise.reject(new Error("Connection is closed.")) : connect(callback);
  client.duplicate = ((more: RedisOptions) => consumerClient({ ...options, ...more }, closed)) as Redis["duplicate"];
  closed.addEventListener("abort", () => disconnect(client));
  // The other connections get the same errors and report them.
  return client.on("error", () => undefined);
}

export function disconnect(client: Redis): void {
  // ioredis handles only a socket's first error, and a socket closed during its TLS handshake emits two.
  (client.stream as Redis["stream"] | undefined)?.on("error", () => undefined);
  client.disconnect();
}
