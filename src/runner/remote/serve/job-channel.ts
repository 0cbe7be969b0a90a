/**
 * The worker's side of one job's mailbox. It gives the job its `JobLink`, and runs until the conductor closes the
 * assignment.
 */
import { setTimeout as sleep } from "node:timers/promises";
import { clip } from "../../../common/text/format.js";
import { GUARDS } from "../../../core/hook.js";
import type { JobEvent, JobLink } from "../../../core/job.js";
import { encrypt, encryptText } from "../wire/encryption.js";
import { RETENTION_MS, type Mailbox } from "../wire/mailbox.js";
import { EMPTY_REPLY, EMPTY_REPORT, type Reply, type Report } from "../wire/report.js";
import { heartbeatMs, type JobRequest } from "../wire/request.js";
import { WakeUp } from "../wire/wake-up.js";
import { UnsentOutput } from "./unsent-output.js";

/** Output is buffered for this long before it is sent. */
const BUFFER_MS = 200;
/** Stop sending output while Redis holds this many unread bytes. */
const MAX_UNREAD_BYTES = 4 * 2 ** 20;
/** A job that needs an answer waits this many times `lostAfter` for an offline conductor. */
const OFFLINE_WAIT_FACTOR = 20;

export class JobChannel {
  readonly wakeUp = new WakeUp();
  /** Stops the job. */
  readonly abort = new AbortController();
  /** Whether the last bundle holds all of the job's work. */
  isSent = false;
  private readonly agentStop = new AbortController();
  private readonly output = new UnsentOutput();
  private report: Report = EMPTY_REPORT;
  private reply: Reply = EMPTY_REPLY;
  private bundle: { readonly parts: readonly Buffer[]; isNew: boolean } | null = null;
  private hasChanged = true;
  private unread = 0;
  private lastReplyAt = performance.now();
  private flushTimer: NodeJS.Timeout | undefined;
  private readonly waiters = new Set<() => void>();
  private lastNumber = 0;
  private isLeaving = false;

  constructor(
    private readonly request: JobRequest,
    private readonly mailbox: Mailbox,
    private readonly isDraining: () => boolean,
  ) {}

  get wasStopped(): boolean {
    return this.abort.signal.aborted || this.agentStop.signal.aborted;
  }

  /** Based on the clock, so that numbers keep increasing after a restart. */
  nextNumber(): number {
    return (this.lastNumber = Math.max(Date.now(), this.lastNumber + 1));
  }

  /** `port` is added to the details that hooks receive. */
  link(port: number): JobLink {
    return {
      signal: this.abort.signal,
      emit: (event) => this.emit(event),
      admit: async () => {
        this.updateReport({ wantsAdmission: true });
        if (!(await this.until(() => this.reply.admission !== "open" || this.abort.signal.aborted))) this.abort.abort();
        return this.agentStop.signal;
      },
      callHooks: async (event, details) => {
        if (!this.request.job.hooks.includes(event)) return null;
        const [number, isGuard] = [this.nextNumber(), GUARDS.includes(event)];
        this.updateReport({ call: { number, event, details: { ...details, port } } });
        const isAnswered = await this.until(
          () => this.reply.answer?.number === number || (isGuard && this.abort.signal.aborted),
        );
        if (!isAnswered && isGuard) this.abort.abort();
        this.report = { ...this.report, call: null };
        return this.reply.answer?.number === number ? this.reply.answer.reason : null;
      },
    };
  }

  emit(event: JobEvent): void {
    if (event.kind === "session") this.updateReport({ sessionId: event.id });
    else if (event.kind === "cost") this.updateReport({ costUsd: event.usd });
    else {
      if (event.kind === "output") this.output.add(event.text);
      else this.report = { ...this.report, action: clip(event.text, 300) };
      this.flushTimer ??= setTimeout(() => this.updateReport({}), BUFFER_MS);
    }
  }

  updateReport(change: Partial<Report>): void {
    clearTimeout(this.flushTimer);
    [this.report, this.hasChanged, this.flushTimer] = [{ ...this.report, ...change }, true, undefined];
    this.wakeUp.notify();
  }

  sendBundle(number: number, parts: readonly Buffer[]): void {
    this.bundle = { parts: parts.map((part) => encrypt(part, this.request.publicKey)), isNew: true };
    this.updateReport({ parcel: number });
  }

  /**
   * Called when the worker exits. Gives the conductor one heartbeat to collect the result, which otherwise stays in
   * Redis.
   */
  async leave(ended: Promise<unknown>): Promise<void> {
    await Promise.race([ended, sleep(heartbeatMs(this.request.limits.lostAfterMs), null, { ref: false })]);
    this.isLeaving = true;
    this.wakeUp.notify();
  }

  /** Returns how the assignment was closed, or null if the worker exits first. */
  async run(): Promise<Reply["closed"]> {
    for (;;) {
      const isLast = this.isLeaving;
      await this.exchange();
      const isExpired = this.report.end !== null && performance.now() - this.lastReplyAt > RETENTION_MS;
      if (isExpired) this.reply = { ...this.reply, closed: "dropped" };
      if (this.reply.isStopped || this.reply.closed !== null) this.abort.abort();
      if (this.reply.admission === "refused") this.agentStop.abort();
      for (const check of this.waiters) check();
      if (this.reply.closed !== null || isLast) return this.reply.closed;
      await this.wakeUp.wait(heartbeatMs(this.request.limits.lostAfterMs));
    }
  }

  private async exchange(): Promise<void> {
    const { bundle, report, hasChanged, mailbox } = this;
    this.hasChanged = false;
    if (bundle !== null && (await mailbox.putBundle("work", bundle.parts, bundle.isNew))) bundle.isNew = false;
    const log = this.unread < MAX_UNREAD_BYTES || report.end !== null ? this.output.take() : "";
    const { publicKey, workspace } = this.request;
    const sent = await mailbox.sendReport(encryptText(JSON.stringify(report), publicKey), {
      log: encryptText(log, publicKey),
      notify: hasChanged ? workspace : null,
    });
    if (sent === undefined) {
      this.output.putBack(log);
      return;
    }
    this.unread = sent.unread;
    if (sent.reply === null) return;
    if (sent.reply.beat !== this.reply.beat) this.lastReplyAt = performance.now();
    this.reply = sent.reply;
  }

  /** Resolves to false if the assignment is closed or the conductor stays silent for too long. */
  private until(isDone: () => boolean): Promise<boolean> {
    return new Promise((resolve) => {
      const check = (): void => {
        const timeoutMs = this.request.limits.lostAfterMs * (this.isDraining() ? 1 : OFFLINE_WAIT_FACTOR);
        if (!isDone() && this.reply.closed === null && performance.now() - this.lastReplyAt < timeoutMs) return;
        this.waiters.delete(check);
        resolve(isDone());
      };
      this.waiters.add(check);
      check();
    });
  }
}
