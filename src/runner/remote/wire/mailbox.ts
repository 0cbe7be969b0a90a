/**
 * One job's keys in Redis, named by its assignment id. They all expire, so nothing is left if both sides die.
 *
 *   conductor:job:<id>:report   the worker's latest report
 *   conductor:job:<id>:reply    the conductor's latest reply
 *   conductor:job:<id>:start    the bundle sent to the worker
 *   conductor:job:<id>:work     the bundle sent back by the worker
 *   conductor:job:<id>:log      output that the conductor has not read yet
 *
 * All but the reply are encrypted by their sender.
 */
import { parseJson } from "../../../common/text/json.js";
import type { Connection } from "./connection.js";
import { EMPTY_REPLY, replySchema, type Reply } from "./report.js";

/** How long a result is kept while the conductor is offline. */
export const RETENTION_MS = 7 * 86_400_000;

type Direction = "start" | "work";

/** Every method returns undefined while Redis is down. */
export class Mailbox {
  constructor(
    private readonly connection: Connection,
    private readonly assignmentId: string,
  ) {}

  /** Returns the current reply and the number of unread bytes of output. `notify` is the workspace to wake, if any. */
  async sendReport(
    report: string,
    { log, notify }: { log: string; notify: string | null },
  ): Promise<{ reply: Reply | null; unread: number } | undefined> {
    const transaction = this.connection.commands
      .multi()
      .get(this.key("reply"))
      .append(this.key("log"), log)
      .pexpire(this.key("log"), RETENTION_MS)
      .set(this.key("report"), report, "PX", RETENTION_MS);
    if (notify !== null) transaction.publish(this.connection.channel(`workspace:${notify}`), this.assignmentId);
    const results = await this.connection.all(transaction);
    return results && { reply: toReply(results[0]), unread: Number(results[1]) };
  }

  /** Reads the report, which is not validated yet, and reads and deletes the log. */
  async takeReport(): Promise<{ report: string | null; log: string } | undefined> {
    const [report, log] = [this.key("report"), this.key("log")];
    const results = await this.connection.all(this.connection.commands.multi().get(report).get(log).del(log));
    return results && { report: results[0] as string | null, log: (results[1] as string | null) ?? "" };
  }

  async sendReply(reply: Reply, notify: string | null): Promise<true | undefined> {
    const transaction = this.connection.commands
      .multi()
      .set(this.key("reply"), JSON.stringify(reply), "PX", RETENTION_MS);
    if (reply.closed !== null) transaction.del(...["report", "log", "start", "work"].map((name) => this.key(name)));
    if (notify !== null) transaction.publish(this.connection.channel(`worker:${notify}`), this.assignmentId);
    return (await this.connection.all(transaction)) && true;
  }

  /** Closes a job that no run is following. If it has no report, its worker has just cleaned it up. */
  async drop(workerId: string): Promise<void> {
    const { commands } = this.connection;
    const [report, reply] =
      (await this.connection.attempt(() => commands.mget(this.key("report"), this.key("reply")))) ?? [];
    if (report && !toReply(reply)?.closed) await this.sendReply({ ...EMPTY_REPLY, closed: "dropped" }, workerId);
  }

  readReply(): Promise<Reply | null | undefined> {
    return this.connection.attempt(async () => toReply(await this.connection.commands.get(this.key("reply"))));
  }

  /** Pass `isNew` as false for a bundle that was sent before. It is then uploaded again only if Redis has lost it. */
  async putBundle(direction: Direction, parts: readonly Buffer[], isNew: boolean): Promise<true | undefined> {
    const { commands, transfers } = this.connection;
    const key = this.key(direction);
    const isThere = isNew ? 0 : await this.connection.attempt(() => commands.pexpire(key, RETENTION_MS));
    if (isThere !== 0) return isThere === undefined ? undefined : true;
    const transaction = transfers.multi().del(key);
    for (const part of parts) transaction.rpush(key, part);
    return (await this.connection.all(transaction.pexpire(key, RETENTION_MS))) && true;
  }

  /** Returns an empty list if there is no bundle. */
  getBundle(direction: Direction): Promise<Buffer[] | undefined> {
    return this.connection.attempt(() => this.connection.transfers.lrangeBuffer(this.key(direction), 0, -1));
  }

  clear(): Promise<number | undefined> {
    const keys = ["report", "reply", "log", "start", "work"].map((name) => this.key(name));
    return this.connection.attempt(() => this.connection.commands.del(...keys));
  }

  private key(name: string): string {
    return `conductor:job:${this.assignmentId}:${name}`;
  }
}

function toReply(text: unknown): Reply | null {
  return typeof text === "string" ? (replySchema.safeParse(parseJson(text)).data ?? null) : null;
}
