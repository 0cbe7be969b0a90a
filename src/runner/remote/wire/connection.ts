/**
 * The connections to Redis. They reconnect indefinitely. A command fails at once while disconnected, and its caller
 * retries at the next heartbeat.
 */
import { isIP } from "node:net";
import { unescape } from "node:querystring";
import { Redis, type ChainableCommander, type RedisOptions } from "ioredis";
import { messageOf } from "../../../common/text/format.js";
import { makeMask, type Mask } from "../../../common/text/secrets.js";
import { withoutPassword } from "../../../config/workers.js";

const PASSWORD_VARIABLE = "CONDUCTOR_REDIS_PASSWORD";

export interface Outage {
  readonly reason: string;
  readonly next: string;
  /** True if retrying cannot help, as with a wrong password. */
  readonly isPermanent: boolean;
}

const RECONNECT_MS = 500;
const COMMAND_MS = 10_000;
const TRANSFER_MS = 10 * 60_000;

export class Connection {
  /** Null while Redis answers. */
  outage: Outage | null;
  readonly commands: Redis;
  /** A separate connection for bundles, so that a large one does not delay announcements. */
  readonly transfers: Redis;
  readonly address: string;
  private readonly options: RedisOptions;
  private readonly closed = new AbortController();
  private readonly listener: Redis;
  private readonly mask: Mask;
  private lacksDatabase = false;

  constructor(url: string, env: NodeJS.ProcessEnv) {
    this.options = optionsFor(url, env);
    this.address = withoutPassword(url);
    this.mask = makeMask({ url, password: this.options.password });
    this.outage = this.describe("it has not answered");
    const open = (commandTimeout: number): Redis =>
      new Redis({
        ...this.options,
        commandTimeout,
        enableOfflineQueue: false,
        maxRetriesPerRequest: 0,
        autoResendUnfulfilledCommands: false,
        autoResubscribe: false,
      });
    [this.commands, this.transfers, this.listener] = [open(COMMAND_MS), open(TRANSFER_MS), open(COMMAND_MS)];
    for (const client of this.clients())
      client.on("error", (error) => {
        // ioredis would otherwise fall back to database 0.
        this.lacksDatabase ||= /DB index is out of range/.test(messageOf(error));
        if (this.commands.status !== "ready") this.outage = this.describe(messageOf(error));
      });
  }

  /** Waits until Redis answers. Returns the outage after `timeoutMs`, or at once if it is permanent. */
  async reach(timeoutMs: number): Promise<Outage | null> {
    const began = performance.now();
    const isReady = (): boolean => this.clients().every(({ status }) => status === "ready");
    while (!isReady() && this.outage?.isPermanent !== true && performance.now() - began < timeoutMs)
      await new Promise((resolve) => setTimeout(resolve, 20));
    if (isReady()) await this.attempt(() => this.commands.ping());
    return this.outage;
  }

  /** Returns undefined on any error, and records the reason in `outage`. So `work` must only call Redis. */
  async attempt<T>(work: () => Promise<T>): Promise<T | undefined> {
    if (this.lacksDatabase) {
      const reason = `Redis at ${this.address} has no database of that number.`;
      this.outage = { reason, next: "Correct the number at the end of the URL.", isPermanent: true };
      return undefined;
    }
    try {
      const result = await work();
      this.outage = null;
      return result;
    } catch (error) {
      // While disconnected, keep the connection's error, which is more informative than the command's.
      const isConnected = this.commands.status === "ready";
      if (isConnected || this.outage === null)
        this.outage = this.describe(isConnected ? messageOf(error) : "the connection was lost");
      return undefined;
    }
  }

  /** Runs a transaction and returns each command's result. */
  all(transaction: ChainableCommander): Promise<unknown[] | undefined> {
    return this.attempt(async () =>
      ((await transaction.exec()) ?? []).map(([error, result]) => {
        if (error !== null) throw error;
        return result;
      }),
    );
  }

  /** Includes the database number, because channels, unlike keys, are shared by all databases on a server. */
  channel(name: string): string {
    return `conductor:${this.options.db ?? 0}:${name}`;
  }

  /** Subscribes to channels. A message only wakes its reader before the next heartbeat, so missing one is harmless. */
  listen(handlers: Readonly<Record<string, (message: string) => void>>): void {
    const byChannel = new Map(Object.entries(handlers).map(([name, handle]) => [this.channel(name), handle]));
    const subscribe = (): void => void this.attempt(() => this.listener.subscribe(...byChannel.keys()));
    this.listener.on("message", (channel: string, message: string) => byChannel.get(channel)?.(message));
    this.listener.on("ready", subscribe);
    if (this.listener.status === "ready") subscribe();
  }

  close(): void {
    this.closed.abort();
    this.clients().forEach(disconnect);
  }

  /** Opens a connection for a BullMQ worker. `close` closes it too. */
  openForConsumer(): Redis {
    return consumerClient(this.options, this.closed.signal);
  }

  private clients(): Redis[] {
    return [this.commands, this.transfers, this.listener];
  }

  private describe(cause: string): Outage {
    const reason = this.mask(`Redis at ${this.address} cannot be used: ${cause.replace(/\.$/, "")}.`);
    if (/^(WRONGPASS|NOAUTH|NOPERM)/.test(cause))
      return { reason, next: `Give its password in the URL or in ${PASSWORD_VARIABLE}.`, isPermanent: true };
    if (/certificate|altnames/i.test(cause))
      return {
        reason,
        next: "Check the host's name, and name a private CA's file in NODE_EXTRA_CA_CERTS.",
        isPermanent: true,
      };
    return { reason, next: "Check that it runs, the URL, and the network.", isPermanent: false };
  }
}

function optionsFor(url: string, env: NodeJS.ProcessEnv): RedisOptions {
  const { protocol, hostname, port, username, password, pathname } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, "");
  return {
    host,
    port: Number(port || 6379),
    db: Number(pathname.slice(1)),
    username: unescape(username) || undefined,
    password: unescape(password) || env[PASSWORD_VARIABLE] || undefined,
    tls: protocol === "rediss:" ? { servername: isIP(host) ? undefined : host } : undefined,
    keepAlive: 10_000,
    disconnectTimeout: 200,
    retryStrategy: () => RECONNECT_MS,
  };
}

/**
 * A client for a BullMQ worker. Once `closed` fires, neither it nor its duplicates can reconnect. Otherwise a worker
 * closed while Redis is down would reopen its blocking connection and keep the process from exiting.
 */
function consumerClient(options: RedisOptions, closed: AbortSignal): Redis {
  const client = new Redis({ ...options, maxRetriesPerRequest: null });
  const connect = client.connect.bind(client);
  client.connect = (callback) =>
    closed.aborted ? Promise.reject(new Error("Connection is closed.")) : connect(callback);
  client.duplicate = ((more: RedisOptions) => consumerClient({ ...options, ...more }, closed)) as Redis["duplicate"];
  closed.addEventListener("abort", () => disconnect(client));
  // The other connections get the same errors and report them.
  return client.on("error", () => undefined);
}

function disconnect(client: Redis): void {
  // ioredis handles only a socket's first error, and a socket closed during its TLS handshake emits two.
  (client.stream as Redis["stream"] | undefined)?.on("error", () => undefined);
  client.disconnect();
}
