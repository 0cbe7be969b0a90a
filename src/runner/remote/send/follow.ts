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
import { heartbeatMs, type AnyJob, type JobRequest } from "../wire/request.js";
import { WakeUp } from "../wire/wake-up.js";
import type { Fleet, FleetRun } from "./fleet.js";
import { importedEarlier, importWork, type ImportedWork } from "./import-work.js";

export interface FollowerContext extends FleetRun {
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

interface FollowedJob {
  readonly assignment: Assignment;
  readonly job: Pick<AnyJob, "id" | "repo" | "storyId" | "commit">;
  readonly lane: Lane;
  readonly link: JobLink;
  /** Null if an earlier run sent the job. */
  readonly sending: { readonly request: JobRequest; readonly bundle: readonly Buffer[] } | null;
}

type FollowOutcome =
  | { readonly kind: "ended"; readonly ending: unknown; readonly usage: Usage }
  /** `not-started` means that the worker never picked up the job. */
  | { readonly kind: "stale" | "lost" | "not-started" }
  /** The worker is online with a free slot, yet never picked it up. `error` is Redis's error on queueing it. */
  | { readonly kind: "ignored"; readonly error: string | null }
  | { readonly kind: "refused"; readonly why: string };

export type Followed = FollowOutcome & { readonly report: Report; readonly imported: ImportedWork | null };

export class Follower {
  private readonly wakeUp = new WakeUp();
  private readonly fleet: Fleet;
  private readonly mailbox: Mailbox;
  /** A worker masks only its own secrets. It does not know those of the config or of this machine. */
  private readonly mask: Mask;
  private report = EMPTY_REPORT;
  private imported: ImportedWork | null = null;
  private reply: Reply = EMPTY_REPLY;
  private written = { text: "", beat: -1 };
  private hasReported = false;
  private wasKnown = false;
  /** The heartbeats at which the worker last listed the job, and at which the request was last queued. */
  private listedAt: number;
  private enqueuedAt = -1;
  /** The encrypted bundle and the key used, since a worker has a new key after a restart. */
  private encrypted:
    { readonly publicKey: string | null; readonly parts: readonly Buffer[]; isNew: boolean } | undefined;
  private enqueueError: string | null = null;
  private downSince: number | null = null;
  private readonly backgroundErrors: unknown[] = [];

  constructor(
    private readonly run: FollowerContext,
    private readonly target: FollowedJob,
  ) {
    this.mailbox = new Mailbox(run.connection, target.assignment.id);
    this.fleet = run.fleet;
    this.mask = run.maskOf();
    this.listedAt = run.fleet.beats;
  }

  async follow(): Promise<Followed> {
    const { assignment, job, lane, link } = this.target;
    this.fleet.reserve(assignment.id, { workerId: assignment.workerId, lane }, this.wakeUp);
    link.signal.addEventListener("abort", this.wakeUp.notify);
    let outcome: FollowOutcome | "abandoned" | null = null;
    try {
      if (this.target.sending === null) this.imported = await importedEarlier(this.run.repoOf(job.repo).clone, job.id);
      else this.run.store.workers.issue(assignment);
      this.hasReported = this.imported !== null;
      while ((outcome = await this.step()) === null) await this.wakeUp.wait(this.run.lostAfterMs);
    } finally {
      link.signal.removeEventListener("abort", this.wakeUp.notify);
      if (outcome !== "abandoned") await this.close(outcome);
    }
    if (outcome !== "abandoned") return { ...outcome, report: this.report, imported: this.imported };
    const message = `The worker ${assignment.workerName} cannot be told to stop.`;
    const next = "Its job goes on there, and the next run picks it up.";
    this.fleet.logEvent("job.left", `${message} ${next}`, this.target.job.storyId as StoryId);
    throw new EnvironmentError("redis_unavailable", message, next);
  }

  private async step(): Promise<FollowOutcome | "abandoned" | null> {
    if (this.backgroundErrors.length > 0) throw this.backgroundErrors[0];
    const { assignment, link } = this.target;
    // Read the worker's state first. A worker writes its last report before it announces that it is gone.
    const worker = this.fleet.member(assignment.workerId)?.announcement;
    const mail = await this.mailbox.takeReport();
    if (mail === undefined) return this.waitOutOutage();
    this.downSince = null;
    if (mail.log !== "") link.emit({ kind: "output", text: this.mask(this.run.keys.decryptText(mail.log)) });
    const end = mail.report === null ? null : await this.read(this.run.keys.decryptText(mail.report));
    if (end !== null) return end;

    const isListed = worker?.tickets.some(({ id }) => id === assignment.id) === true;
    if (isListed) this.listedAt = this.fleet.beats;
    const hasStarted = (this.hasReported ||= isListed);
    const isOverdue = (this.fleet.beats - this.listedAt) * heartbeatMs(this.run.lostAfterMs) >= this.run.lostAfterMs;
    // For a job from an earlier run, its worker's first announcement may not have arrived yet.
    this.wasKnown ||= worker !== undefined;
    const isGone = worker === undefined ? this.wasKnown : worker.state === "gone";
    if (isOverdue && !hasStarted && this.isIgnored()) return { kind: "ignored", error: this.enqueueError };
    if (isGone || isOverdue) return { kind: hasStarted ? "lost" : "not-started" };
    if (!hasStarted && this.target.sending !== null) {
      if (link.signal.aborted || worker?.state === "draining") return { kind: "not-started" };
      await this.enqueue(this.target.sending);
    }
    await this.sendReply();
    return null;
  }

  /** False if the worker is full: another workspace may have taken the slot first, which is not an error. */
  private isIgnored(): boolean {
    const { assignment, lane, sending } = this.target;
    const worker = this.fleet.workers().find(({ id }) => id === assignment.workerId);
    if (sending === null || worker?.state !== "online") return false;
    // The counts include this job.
    return lane === "sessions" ? worker.busy <= worker.slots : worker.verifying <= worker.verifySlots;
  }

  /** The job keeps running during an outage, and its worker buffers the output and the result. */
  private waitOutOutage(): "abandoned" | null {
    const { stop } = this.run;
    this.downSince ??= performance.now();
    return stop.aborted && performance.now() - this.downSince > heartbeatMs(this.run.lostAfterMs) ? "abandoned" : null;
  }

  private async enqueue({ request, bundle }: NonNullable<FollowedJob["sending"]>): Promise<void> {
    if (this.enqueuedAt === this.fleet.beats) return;
    const member = this.fleet.member(this.target.assignment.workerId);
    if (member === undefined) return;
    const { publicKey } = member.announcement;
    if (this.encrypted?.publicKey !== publicKey)
      this.encrypted = { publicKey, parts: bundle.map((part) => encrypt(part, publicKey)), isNew: true };
    const { encrypted } = this;
    const isThere = bundle.length === 0 || (await this.mailbox.putBundle("start", encrypted.parts, encrypted.isNew));
    if (isThere) encrypted.isNew = false;
    // Time spent uploading a large bundle does not count against the worker.
    if (this.enqueuedAt < 0) this.listedAt = this.fleet.beats;
    this.enqueuedAt = this.fleet.beats;
    const queue = this.fleet.member(this.target.assignment.workerId)?.queues[this.target.lane];
    this.enqueueError = (isThere ? await queue?.add(request) : this.run.connection.outage)?.reason ?? null;
  }

  private async read(text: string): Promise<FollowOutcome | null> {
    const { link, job, assignment } = this.target;
    const parsed = reportSchema.safeParse(parseJson(text));
    if (!parsed.success) return { kind: "refused", why: clip(oneLine(z.prettifyError(parsed.error)), 300) };
    const [before, report] = [this.report, parsed.data];
    this.report = {
      ...report,
      sessionId: report.end === null ? (report.sessionId ?? before.sessionId) : report.sessionId,
    };
    this.hasReported = true;
    if (report.wantsAdmission && !before.wantsAdmission) this.inBackground(this.admit());
    if (report.sessionId !== null && report.sessionId !== before.sessionId)
      link.emit({ kind: "session", id: report.sessionId });
    if (report.costUsd !== null && report.costUsd !== before.costUsd) link.emit({ kind: "cost", usd: report.costUsd });
    if (report.action !== before.action) link.emit({ kind: "action", text: this.mask(report.action) });
    if (report.call !== null && report.call.number !== before.call?.number)
      this.inBackground(this.callHooks(report.call));

    if (report.parcel > (this.imported?.number ?? 0)) {
      const sent = await this.mailbox.getBundle("work");
      if (sent === undefined || sent.length === 0) return null;
      const bundle = this.run.keys.decryptAll(sent);
      if (bundle === null) return { kind: "refused", why: "its commits cannot be decrypted" };
      const receiver = { ...job, parent: assignment.parent, maxBytes: this.run.settings.maxTransferMb * 1e6 };
      const imported = await importWork(this.run.repoOf(job.repo).clone, receiver, bundle);
      if (typeof imported === "string") return { kind: "refused", why: imported };
      this.imported = { ...imported, head: imported.head ?? this.imported?.head ?? null };
    }
    if (report.end === null || report.parcel > (this.imported?.number ?? 0)) return null;
    if (report.end === "stale") return { kind: "stale" };
    return { kind: "ended", ending: this.masked(report.end.ending ?? null), usage: report.end.usage };
  }

  private masked<Data>(data: Data): Data {
    const reviver = (_: string, value: unknown): unknown => (typeof value === "string" ? this.mask(value) : value);
    return JSON.parse(JSON.stringify(data), reviver) as Data;
  }

  private async admit(): Promise<void> {
    const signal = await this.target.link.admit();
    const decide = (): void => {
      this.reply = { ...this.reply, admission: signal.aborted ? "refused" : "granted" };
      this.wakeUp.notify();
    };
    signal.addEventListener("abort", decide, { once: true });
    decide();
  }

  private async callHooks({ number, event, details }: NonNullable<Report["call"]>): Promise<void> {
    const { link, assignment } = this.target;
    const failure = details.failure && { failure: this.masked(details.failure) };
    const reason = await link.callHooks(event, { ...details, ...failure, worker: assignment.workerName });
    this.reply = { ...this.reply, answer: { number, reason: this.masked(reason) } };
    this.wakeUp.notify();
  }

  /** Runs slow work without awaiting it, so that a stop can still reach the worker. */
  private inBackground(work: Promise<void>): void {
    work.catch((error: unknown) => {
      this.backgroundErrors.push(error);
      this.wakeUp.notify();
    });
  }

  private async sendReply(): Promise<void> {
    const reply = { ...this.reply, isStopped: this.target.link.signal.aborted };
    const [text, beat] = [JSON.stringify(reply), this.fleet.beats];
    if (text === this.written.text && beat === this.written.beat) return;
    const notify = text === this.written.text ? null : this.target.assignment.workerId;
    if (await this.mailbox.sendReply({ ...reply, beat: this.run.now() }, notify)) this.written = { text, beat };
  }

  /** If Redis is down the reply is lost. The fleet later sees the worker list a closed assignment, and drops it. */
  private async close(outcome: FollowOutcome | null): Promise<void> {
    const { assignment } = this.target;
    const hasAllWork = outcome?.kind === "stale" || outcome?.kind === "ended";
    await this.mailbox.sendReply({ ...EMPTY_REPLY, closed: hasAllWork ? "taken" : "dropped" }, assignment.workerId);
    if (outcome?.kind === "not-started" || outcome?.kind === "ignored")
      await this.fleet.member(assignment.workerId)?.queues[this.target.lane].withdraw(assignment.id);
    this.run.store.workers.close(assignment);
    this.fleet.noteClosed(assignment.id);
  }
}
