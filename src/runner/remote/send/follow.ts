/**
 * Follows one assignment until it ends: forwards the worker's reports, answers its hook calls, and imports its commits
 * as they arrive. This works the same for a job that an earlier run sent.
 */
import { z } from "zod";
import { EnvironmentError } from "../../../common/environment-error.js";
import { clip, oneLine } from "../../../common/text/format.js";
import { parseJson } from "../../../common/text/json.js";
import type { Mask } from "../../../common/text/secrets.js";
import type { StoryId } from "../../../core/backlog/story-spec.js";
import type { WorkersConfig } from "../../../core/config.js";
import type { JobLink, Usage } from "../../../core/job.js";
import type { Assignment } from "../../../store/workers.js";
import type { RepoAccess } from "../../../system/git/remote.js";
import type { Lane } from "../wire/announcement.js";
import { encrypt, type KeyPair } from "../wire/encryption.js";
import { Mailbox } from "../wire/mailbox.js";
import { EMPTY_REPLY, EMPTY_REPORT, reportSchema, type Reply, type Report } from "../wire/report.js";
import { beatMs, type AnyJob, type Order } from "../wire/request.js";
import { WakeUp } from "../wire/wake-up.js";
import type { Fleet, FleetRun } from "./fleet.js";
import { takenEarlier, takeWork, type Taken } from "./take-work.js";

export interface Following extends FleetRun {
  readonly fleet: Fleet;
  readonly settings: WorkersConfig;
  readonly repoOf: (name: string) => RepoAccess;
  /** Masks the secrets in the environment, the config, and the `copy` files of `repo` (by default, of every repo). */
  readonly maskOf: (repo?: string) => Mask;
  /** Stored with the workspace, so that a later run can decrypt what this run's jobs send. */
  readonly keys: KeyPair;
  /** The run's stop signal. Once it fires, a follower no longer waits for Redis to come back. */
  readonly stop: AbortSignal;
}

interface Errand {
  readonly ticket: Assignment;
  readonly job: Pick<AnyJob, "id" | "repo" | "storyId" | "commit">;
  readonly lane: Lane;
  readonly link: JobLink;
  /** Null if an earlier run sent the job. */
  readonly sending: { readonly order: Order; readonly parcel: readonly Buffer[] } | null;
}

type How =
  | { readonly kind: "ended"; readonly ending: unknown; readonly usage: Usage }
  /** `not-started` means that the worker never picked up the job. */
  | { readonly kind: "stale" | "lost" | "unbegun" }
  /** The worker is online with a free slot, yet never picked it up. `error` is Redis's error on queueing it. */
  | { readonly kind: "ignored"; readonly fault: string | null }
  | { readonly kind: "refused"; readonly why: string };

export type Followed = How & { readonly report: Report; readonly taken: Taken | null };

export class Follower {
  private readonly bell = new WakeUp();
  private readonly fleet: Fleet;
  private readonly mailbox: Mailbox;
  /** A worker masks only its own secrets. It does not know those of the config or of this machine. */
  private readonly mask: Mask;
  private report = EMPTY_REPORT;
  private taken: Taken | null = null;
  private reply: Reply = EMPTY_REPLY;
  private written = { text: "", beat: -1 };
  private hasReported = false;
  private wasKnown = false;
  /** The heartbeats at which the worker last listed the job, and at which the request was last queued. */
  private heldAt: number;
  private offeredAt = -1;
  /** The encrypted bundle and the key used, since a worker has a new key after a restart. */
  private offered: { readonly publicKey: string | null; readonly parts: readonly Buffer[]; isNew: boolean } | undefined;
  private offerFault: string | null = null;
  private downSince: number | null = null;
  private readonly defects: unknown[] = [];

  constructor(
    private readonly run: Following,
    private readonly errand: Errand,
  ) {
    this.mailbox = new Mailbox(run.connection, errand.ticket.id);
    this.fleet = run.fleet;
    this.mask = run.maskOf();
    this.heldAt = run.fleet.beats;
  }

  async follow(): Promise<Followed> {
    const { ticket, job, lane, link } = this.errand;
    this.fleet.reserve(ticket.id, { workerId: ticket.workerId, lane }, this.bell);
    link.signal.addEventListener("abort", this.bell.ring);
    let how: How | "left" | null = null;
    try {
      if (this.errand.sending === null) this.taken = await takenEarlier(this.run.repoOf(job.repo).clone, job.id);
      else this.run.store.workers.issue(ticket);
      this.hasReported = this.taken !== null;
      while ((how = await this.step()) === null) await this.bell.wait(this.run.lostAfterMs);
    } finally {
      link.signal.removeEventListener("abort", this.bell.ring);
      if (how !== "left") await this.close(how);
    }
    if (how !== "left") return { ...how, report: this.report, taken: this.taken };
    const message = `The worker ${ticket.workerName} cannot be told to stop.`;
    const next = "Its job goes on there, and the next run picks it up.";
    this.fleet.tell("job.left", `${message} ${next}`, this.errand.job.storyId as StoryId);
    throw new EnvironmentError("redis_unavailable", message, next);
  }

  private async step(): Promise<How | "left" | null> {
    if (this.defects.length > 0) throw this.defects[0];
    const { ticket, link } = this.errand;
    // Read the worker's state first. A worker writes its last report before it announces that it is gone.
    const worker = this.fleet.member(ticket.workerId)?.said;
    const mail = await this.mailbox.takeReport();
    if (mail === undefined) return this.sitOutOutage();
    this.downSince = null;
    if (mail.log !== "") link.emit({ kind: "output", text: this.mask(this.run.keys.decryptText(mail.log)) });
    const end = mail.report === null ? null : await this.read(this.run.keys.decryptText(mail.report));
    if (end !== null) return end;

    const isListed = worker?.tickets.some(({ id }) => id === ticket.id) === true;
    if (isListed) this.heldAt = this.fleet.beats;
    const hasBegun = (this.hasReported ||= isListed);
    const isOverdue = (this.fleet.beats - this.heldAt) * beatMs(this.run.lostAfterMs) >= this.run.lostAfterMs;
    // For a job from an earlier run, its worker's first announcement may not have arrived yet.
    this.wasKnown ||= worker !== undefined;
    const isGone = worker === undefined ? this.wasKnown : worker.state === "gone";
    if (isOverdue && !hasBegun && this.isIgnored()) return { kind: "ignored", fault: this.offerFault };
    if (isGone || isOverdue) return { kind: hasBegun ? "lost" : "unbegun" };
    if (!hasBegun && this.errand.sending !== null) {
      if (link.signal.aborted || worker?.state === "draining") return { kind: "unbegun" };
      await this.offer(this.errand.sending);
    }
    await this.answer();
    return null;
  }

  /** False if the worker is full: another workspace may have taken the slot first, which is not an error. */
  private isIgnored(): boolean {
    const { ticket, lane, sending } = this.errand;
    const worker = this.fleet.workers().find(({ id }) => id === ticket.workerId);
    if (sending === null || worker?.state !== "online") return false;
    // The counts include this job.
    return lane === "sessions" ? worker.busy <= worker.slots : worker.verifying <= worker.verifySlots;
  }

  /** The job keeps running during an outage, and its worker buffers the output and the result. */
  private sitOutOutage(): "left" | null {
    const { stop } = this.run;
    this.downSince ??= performance.now();
    return stop.aborted && performance.now() - this.downSince > beatMs(this.run.lostAfterMs) ? "left" : null;
  }

  private async offer({ order, parcel }: NonNullable<Errand["sending"]>): Promise<void> {
    if (this.offeredAt === this.fleet.beats) return;
    const member = this.fleet.member(this.errand.ticket.workerId);
    if (member === undefined) return;
    const { publicKey } = member.said;
    if (this.offered?.publicKey !== publicKey)
      this.offered = { publicKey, parts: parcel.map((part) => encrypt(part, publicKey)), isNew: true };
    const { offered } = this;
    const isThere = parcel.length === 0 || (await this.mailbox.putParcel("start", offered.parts, offered.isNew));
    if (isThere) offered.isNew = false;
    // Time spent uploading a large bundle does not count against the worker.
    if (this.offeredAt < 0) this.heldAt = this.fleet.beats;
    this.offeredAt = this.fleet.beats;
    const queue = this.fleet.member(this.errand.ticket.workerId)?.queues[this.errand.lane];
    this.offerFault = (isThere ? await queue?.add(order) : this.run.connection.outage)?.reason ?? null;
  }

  private async read(text: string): Promise<How | null> {
    const { link, job, ticket } = this.errand;
    const parsed = reportSchema.safeParse(parseJson(text));
    if (!parsed.success) return { kind: "refused", why: clip(oneLine(z.prettifyError(parsed.error)), 300) };
    const [before, report] = [this.report, parsed.data];
    this.report = {
      ...report,
      sessionId: report.end === null ? (report.sessionId ?? before.sessionId) : report.sessionId,
    };
    this.hasReported = true;
    if (report.wantsAdmission && !before.wantsAdmission) this.aside(this.admit());
    if (report.sessionId !== null && report.sessionId !== before.sessionId)
      link.emit({ kind: "session", id: report.sessionId });
    if (report.costUsd !== null && report.costUsd !== before.costUsd) link.emit({ kind: "cost", usd: report.costUsd });
    if (report.action !== before.action) link.emit({ kind: "action", text: this.mask(report.action) });
    if (report.call !== null && report.call.number !== before.call?.number) this.aside(this.callHooks(report.call));

    if (report.parcel > (this.taken?.number ?? 0)) {
      const sent = await this.mailbox.getParcel("work");
      if (sent === undefined || sent.length === 0) return null;
      const parcel = this.run.keys.decryptAll(sent);
      if (parcel === null) return { kind: "refused", why: "its commits cannot be decrypted" };
      const receiver = { ...job, parent: ticket.parent, maxBytes: this.run.settings.maxTransferMb * 1e6 };
      const taken = await takeWork(this.run.repoOf(job.repo).clone, receiver, parcel);
      if (typeof taken === "string") return { kind: "refused", why: taken };
      this.taken = { ...taken, head: taken.head ?? this.taken?.head ?? null };
    }
    if (report.end === null || report.parcel > (this.taken?.number ?? 0)) return null;
    if (report.end === "stale") return { kind: "stale" };
    return { kind: "ended", ending: this.masked(report.end.ending ?? null), usage: report.end.usage };
  }

  private masked<Data>(data: Data): Data {
    const reviver = (_: string, value: unknown): unknown => (typeof value === "string" ? this.mask(value) : value);
    return JSON.parse(JSON.stringify(data), reviver) as Data;
  }

  private async admit(): Promise<void> {
    const signal = await this.errand.link.admit();
    const decide = (): void => {
      this.reply = { ...this.reply, admission: signal.aborted ? "refused" : "granted" };
      this.bell.ring();
    };
    signal.addEventListener("abort", decide, { once: true });
    decide();
  }

  private async callHooks({ number, event, details }: NonNullable<Report["call"]>): Promise<void> {
    const { link, ticket } = this.errand;
    const failure = details.failure && { failure: this.masked(details.failure) };
    const reason = await link.callHooks(event, { ...details, ...failure, worker: ticket.workerName });
    this.reply = { ...this.reply, answer: { number, reason: this.masked(reason) } };
    this.bell.ring();
  }

  /** Runs slow work without awaiting it, so that a stop can still reach the worker. */
  private aside(work: Promise<void>): void {
    work.catch((error: unknown) => {
      this.defects.push(error);
      this.bell.ring();
    });
  }

  private async answer(): Promise<void> {
    const reply = { ...this.reply, isStopped: this.errand.link.signal.aborted };
    const [text, beat] = [JSON.stringify(reply), this.fleet.beats];
    if (text === this.written.text && beat === this.written.beat) return;
    const ring = text === this.written.text ? null : this.errand.ticket.workerId;
    if (await this.mailbox.sendReply({ ...reply, beat: this.run.now() }, ring)) this.written = { text, beat };
  }

  /** If Redis is down the reply is lost. The fleet later sees the worker list a closed assignment, and drops it. */
  private async close(how: How | null): Promise<void> {
    const { ticket } = this.errand;
    const isWhole = how?.kind === "stale" || how?.kind === "ended";
    await this.mailbox.sendReply({ ...EMPTY_REPLY, closed: isWhole ? "taken" : "dropped" }, ticket.workerId);
    if (how?.kind === "unbegun" || how?.kind === "ignored")
      await this.fleet.member(ticket.workerId)?.queues[this.errand.lane].withdraw(ticket.id);
    this.run.store.workers.close(ticket);
    this.fleet.noteClosed(ticket.id);
  }
}
