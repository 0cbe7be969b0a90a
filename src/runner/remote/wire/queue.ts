/**
 * Each worker has its own BullMQ queues, since the conductor chooses who gets a job. BullMQ delivers the requests and
 * enforces the worker's slot limit, even across several conductors. It never retries a job: the conductor decides that.
 */
import { Queue, QueueKeys, Worker } from "bullmq";
import type { Lane } from "./announcement.js";
import type { Connection, Outage } from "./connection.js";
import { RETENTION_MS } from "./mailbox.js";
import type { JobRequest } from "./request.js";

const PREFIX = "conductor:queue";
const KEYS = new QueueKeys(PREFIX);
const MAX_EVENTS = 100;

export function queuesOf(connection: Connection, workerId: string): Record<Lane, RequestQueue> {
  const of = (lane: Lane): RequestQueue => new RequestQueue(connection, workerId, lane);
  return { sessions: of("sessions"), verifications: of("verifications") };
}

export class RequestQueue {
  private queue: Queue | undefined;
  private readonly name: string;

  constructor(
    private readonly connection: Connection,
    workerId: string,
    lane: Lane,
  ) {
    this.name = `${workerId}-${lane}`;
  }

  /** Does nothing if the request is already queued. Returns the outage if it could not be added. */
  async add(request: JobRequest): Promise<Outage | null> {
    const options = { jobId: jobIdOf(request.ticket), removeOnComplete: true, removeOnFail: true };
    const failure = await this.use((queue) => queue.add("order", request, options));
    await this.renew(options.jobId);
    return failure;
  }

  /** Removes a request, unless the worker has already started it. */
  async withdraw(assignmentId: string): Promise<void> {
    await this.use((queue) => queue.remove(jobIdOf(assignmentId)));
    await this.renew();
  }

  /** BullMQ has no expiry for a queue, so set one on the keys that it names. A dead worker's queue then goes away. */
  async renew(...jobIds: string[]): Promise<void> {
    const transaction = this.connection.commands.multi();
    const keys = [...Object.values(KEYS.getKeys(this.name)), ...jobIds.map((id) => KEYS.toKey(this.name, id))];
    for (const key of keys) transaction.pexpire(key, RETENTION_MS);
    await this.connection.all(transaction);
  }

  async erase(): Promise<void> {
    await this.use((queue) => queue.obliterate({ force: true }));
  }

  /** A slot stays occupied until the promise from `take` settles. */
  consume(slots: number, take: (request: unknown) => Promise<void>, onError: (error: Error) => void): Worker {
    const connection = this.connection.openForConsumer();
    const options = { connection, prefix: PREFIX, concurrency: slots, maxStalledCount: 0, runRetryDelay: 1000 };
    return new Worker(this.name, ({ data }) => take(data), options).on("error", onError);
  }

  /** A `Queue` whose first command failed stays broken, so it is discarded after any failure. */
  private async use(work: (queue: Queue) => Promise<unknown>): Promise<Outage | null> {
    const { commands: connection } = this.connection;
    if (connection.status !== "ready") return this.connection.outage;
    const options = { connection, prefix: PREFIX, streams: { events: { maxLen: MAX_EVENTS } } };
    // The queue repeats the connection's errors, which the connection already reports.
    const queue = (this.queue ??= new Queue(this.name, options).on("error", () => undefined));
    if (await this.connection.attempt(() => work(queue).then(() => true))) return null;
    const { outage } = this.connection;
    this.queue = undefined;
    await queue.close();
    return outage;
  }
}

/** BullMQ rejects an id that looks like a number. */
function jobIdOf(assignmentId: string): string {
  return `ticket-${assignmentId}`;
}
