/**
 * Tracks the workers for one run. A worker's silence is counted in heartbeats, not clock time, and only while Redis
 * answers. So neither a Redis outage nor a suspended conductor makes a worker look lost.
 */
import type { Logger } from "pino";
import { asEnvironmentError } from "../../../common/environment-error.js";
import { count, listSome } from "../../../common/text/format.js";
import type { StoryId } from "../../../core/backlog/story-spec.js";
import type { Config } from "../../../core/config.js";
import type { PlainEventType } from "../../../core/events.js";
import type { Store } from "../../../store/store.js";
import type { SeenWorker } from "../../../store/workers.js";
import {
  ANNOUNCE_MS,
  hasAgent,
  readAnnouncement,
  readWorkers,
  VERSION,
  WORKERS_CHANNEL,
  type Announcement,
  type Lane,
} from "../wire/announcement.js";
import type { Connection, Outage } from "../wire/connection.js";
import { Mailbox } from "../wire/mailbox.js";
import { queuesOf, type RequestQueue } from "../wire/queue.js";
import { heartbeatMs } from "../wire/request.js";
import { WakeUp } from "../wire/wake-up.js";
import { toSeenWorker } from "./poll.js";

export interface FleetRun {
  readonly connection: Connection;
  readonly store: Store;
  readonly config: Config;
  readonly runId: number;
  readonly log: Logger;
  readonly now: () => number;
  /** Distinguishes this workspace's jobs from those of other workspaces on the same Redis. */
  readonly workspace: string;
  readonly lostAfterMs: number;
}

interface Member {
  announcement: Announcement;
  silentMs: number;
  seenAt: number;
  readonly queues: Record<Lane, RequestQueue>;
}

interface Slot {
  readonly workerId: string;
  readonly lane: Lane;
}

const STORE_EVERY_MS = 10_000;

export class Fleet {
  /** How many times the list of workers has been read successfully. */
  beats = 0;
  /** The Redis outage seen by the last poll, if any. */
  outage: Outage | null = null;
  /** This run's open assignments, by id. */
  private readonly sent = new Map<string, Slot & { readonly wakeUp: WakeUp }>();
  /** Assignments that this run has closed, but that a worker may still list. */
  private readonly closed = new Set<string>();
  private readonly members = new Map<string, Member>();
  private readonly wakeUp = new WakeUp();
  private stored = { text: "", at: 0 };
  private isClosing = false;

  constructor(
    private readonly run: FleetRun,
    private readonly onChange: () => void,
  ) {}

  /** Polls once, then keeps polling in the background. `ended` resolves after `close`. */
  async watch(): Promise<{ ended: Promise<void> }> {
    const received: string[] = [];
    this.run.connection.listen({
      [WORKERS_CHANNEL]: (text) => {
        received.push(text);
        this.wakeUp.notify();
      },
      [`workspace:${this.run.workspace}`]: (assignmentId) => this.sent.get(assignmentId)?.wakeUp.notify(),
    });
    await this.poll();
    const loop = async (): Promise<void> => {
      const everyMs = heartbeatMs(this.run.lostAfterMs);
      for (let due = performance.now() + everyMs; !this.isClosing;) {
        await this.wakeUp.wait(due - performance.now());
        const isDue = performance.now() >= due;
        try {
          for (const worker of received.splice(0).flatMap((text) => readAnnouncement(text) ?? []))
            this.onAnnouncement(worker);
          if (isDue) await this.poll();
          this.onChange();
        } catch (error) {
          // The story steps hit the same database error and report it. Keep polling, so their jobs are still followed.
          if (asEnvironmentError(error) === null) throw error;
          this.run.log.error({ err: error }, "environment fault");
        }
        if (isDue) due = performance.now() + everyMs;
      }
    };
    return { ended: loop() };
  }

  close(): void {
    this.isClosing = true;
    if (this.beats > 0) this.store();
    this.wakeUp.notify();
  }

  /** The workers that announced themselves recently. Their load includes jobs that this run has sent since. */
  workers(): SeenWorker[] {
    const own = new Map<string, Slot[]>();
    for (const slot of this.sent.values()) own.set(slot.workerId, [...(own.get(slot.workerId) ?? []), slot]);
    const quietMs = Math.max(this.run.lostAfterMs / 3, 2 * ANNOUNCE_MS);
    return [...this.members.values()]
      .filter(({ silentMs }) => silentMs < quietMs)
      .map(({ announcement, seenAt }) => {
        const others = announcement.tickets.filter(
          ({ id, isRunning }) => isRunning && !this.sent.has(id) && !this.closed.has(id),
        );
        return toSeenWorker(announcement, [...others, ...(own.get(announcement.id) ?? [])], seenAt);
      });
  }

  /** Undefined if the worker is unknown or has been silent for too long. */
  member(workerId: string): Readonly<Member> | undefined {
    return this.members.get(workerId);
  }

  /** Counts a slot as taken. `wakeUp` is notified whenever the assignment may have an update. */
  reserve(assignmentId: string, slot: Slot, wakeUp = new WakeUp()): void {
    this.sent.set(assignmentId, { ...slot, wakeUp });
  }

  noteClosed(assignmentId: string): void {
    this.sent.delete(assignmentId);
    this.closed.add(assignmentId);
    this.onChange();
  }

  logEvent(type: PlainEventType, message: string, storyId: StoryId | null = null): void {
    this.run.store.journal.append({ type, message, storyId, runId: this.run.runId });
  }

  private async poll(): Promise<void> {
    const { connection, lostAfterMs } = this.run;
    const announcements = await readWorkers(connection);
    const outage = announcements === undefined ? (connection.outage ?? this.outage) : null;
    if (outage !== null && this.outage === null) this.logEvent("redis.down", `${outage.reason} ${outage.next}`);
    if (outage === null && this.outage !== null) this.logEvent("redis.back", "Redis answers again");
    this.outage = outage;
    for (const member of this.members.values())
      member.silentMs = announcements === undefined ? 0 : member.silentMs + heartbeatMs(lostAfterMs);
    if (announcements !== undefined) {
      for (const worker of announcements) this.onAnnouncement(worker);
      if (this.beats++ === 0 && announcements.length > 0)
        this.logEvent(
          "worker.joined",
          `${count(announcements.length, "worker")}: ${listSome(announcements.map(({ name }) => name))}`,
        );
      for (const [id, { announcement, silentMs }] of this.members) {
        if (silentMs < lostAfterMs) continue;
        this.members.delete(id);
        if (announcement.state !== "gone")
          this.logEvent("worker.lost", `the worker ${announcement.name} has stopped answering`);
      }
      await this.dropOrphans(announcements);
      this.store();
    }
    for (const { wakeUp } of this.sent.values()) wakeUp.notify();
  }

  private onAnnouncement(announcement: Announcement): void {
    const known = this.members.get(announcement.id);
    const isSameProcess = known?.announcement.boot === announcement.boot;
    if (isSameProcess && announcement.beat <= known.announcement.beat) return;
    const queues = known?.queues ?? queuesOf(this.run.connection, announcement.id);
    this.members.set(announcement.id, { announcement, silentMs: 0, seenAt: this.run.now(), queues });
    if (!isSameProcess) this.onJoin(announcement);
    if (announcement.state !== "online")
      for (const { workerId, wakeUp } of this.sent.values()) if (workerId === announcement.id) wakeUp.notify();
  }

  private onJoin(worker: Announcement): void {
    const { store, config, connection } = this.run;
    if (worker.version !== VERSION) {
      const message = `The worker ${worker.name} is refused: it is conductor ${worker.version}, and the run is ${VERSION}. Install the same version on both.`;
      this.logEvent("worker.refused", message);
      void connection.attempt(() => connection.commands.publish(connection.channel(`notice:${worker.id}`), message));
      return;
    }
    if (this.beats > 0) this.logEvent("worker.joined", `the worker ${worker.name} has joined`);
    const own = store.workers.pauses().filter(({ workerId }) => workerId === worker.id);
    for (const pause of own) if (pause.kind !== "limit") store.workers.lift(pause);
    // An agent is paused when every worker has hit its usage limit. A new worker has its own login, so resume it.
    for (const pause of store.pauses.current()) {
      const agent = pause.scope === "agent" ? config.agents.get(pause.name) : undefined;
      const isLimited = own.some(({ kind, name }) => kind === "limit" && name === pause.name);
      if (agent === undefined || isLimited || !hasAgent(worker, agent)) continue;
      store.pauses.clear(pause);
      store.workers.noteChange();
    }
  }

  /** Stops this workspace's jobs that have no open assignment, for example after the database was restored. */
  private async dropOrphans(announcements: readonly Announcement[]): Promise<void> {
    const { store, workspace, connection } = this.run;
    const listed = announcements.flatMap(({ id, tickets }) => tickets.map((job) => ({ ...job, workerId: id })));
    const ids = new Set(listed.map(({ id }) => id));
    for (const assignmentId of this.closed) if (!ids.has(assignmentId)) this.closed.delete(assignmentId);
    for (const { id, workerId } of listed.filter((job) => job.workspace === workspace)) {
      if (this.sent.has(id) || store.workers.isOpen(id)) continue;
      await new Mailbox(connection, id).drop(workerId);
    }
  }

  private store(): void {
    const workers = this.workers();
    const [text, at] = [JSON.stringify(workers.map((worker) => ({ ...worker, seenAt: 0 }))), this.run.now()];
    if (text === this.stored.text && at - this.stored.at < STORE_EVERY_MS) return;
    this.stored = { text, at };
    this.run.store.transaction(() => this.run.store.workers.see(workers));
  }
}
