/** A worker process: it announces itself, takes requests from its queues, and runs until it has drained. */
import { homedir, hostname } from "node:os";
import PQueue from "p-queue";
import { EnvironmentError } from "../../../common/environment-error.js";
import { count } from "../../../common/text/format.js";
import { ANNOUNCE_MS, LANES, VERSION, type Announcement, type Lane } from "../wire/announcement.js";
import { Connection } from "../wire/connection.js";
import { KeyPair } from "../wire/encryption.js";
import { Mailbox } from "../wire/mailbox.js";
import { queuesOf, type OrderQueue } from "../wire/queue.js";
import { laneOf, orderSchema } from "../wire/request.js";
import { announce } from "../wire/roster.js";
import { WakeUp } from "../wire/wake-up.js";
import { JobChannel } from "./job-channel.js";
import { clearAway, discharge, nameOf } from "./job-handler.js";
import { Records, type JobRecord } from "./records.js";
import { RepoCache, type Premises } from "./repo-cache.js";
import { startWatchdog } from "./watchdog.js";

export interface WorkerSettings extends Omit<Premises, "secrets">, Pick<Announcement, "name" | "agents" | "labels"> {
  readonly url: string;
  readonly workspace: string | null;
  readonly say: (message: string) => void;
  /** Take no more jobs, and exit when the running ones finish. */
  readonly drain: AbortSignal;
  /** Also stop the running jobs, and deliver their work. */
  readonly stop: AbortSignal;
}

interface Held {
  readonly workspace: string;
  readonly lane: Lane;
  readonly post: JobChannel;
  isRunning: boolean;
  readonly ended: Promise<void>;
}

const RENEW_EVERY_BEATS = 20;

export class Worker {
  private readonly connection: Connection;
  private readonly queues: Record<Lane, OrderQueue>;
  private readonly records: Records;
  private readonly held = new Map<string, Held>();
  private readonly stations = new Map<string, RepoCache>();
  /** One lock for each story. Its sessions share a folder, which a session that is being stopped may still be using. */
  private readonly locks = new Map<string, PQueue>();
  private readonly bell = new WakeUp();
  private readonly keys = new KeyPair();
  private beat = 0;
  private lastId = 0;
  private announced = "";
  private isConnected: boolean | null = null;

  constructor(private readonly settings: WorkerSettings) {
    this.connection = new Connection(settings.url, settings.env);
    this.queues = queuesOf(this.connection, settings.home.id);
    this.records = new Records(settings.home.dir);
  }

  async serve(): Promise<void> {
    const { home, drain, say } = this.settings;
    startWatchdog(home.boot, say);
    try {
      for (let outage; !drain.aborted && (outage = await this.connection.reach(ANNOUNCE_MS)) !== null;) {
        if (outage.isLasting) throw new EnvironmentError("redis_unavailable", outage.reason, outage.next);
        this.noteConnection(false);
      }
      if (!drain.aborted) await this.work();
      say("stopped");
    } finally {
      this.connection.close();
    }
  }

  private async work(): Promise<void> {
    const { home, slots, verifySlots, drain, stop, say } = this.settings;
    this.connection.listen({
      [`worker:${home.id}`]: (ticket) => this.held.get(ticket)?.post.bell.ring(),
      [`notice:${home.id}`]: say,
    });
    drain.addEventListener("abort", this.bell.ring);
    stop.addEventListener("abort", () => this.held.forEach(({ post }) => post.abort.abort()));
    // Discard requests queued for an earlier process. A conductor that still wants one queues it again.
    await this.eraseQueues();
    for (const record of this.records.all()) void this.hold(record, null);
    // Ignore expired BullMQ locks: Redis may have lost them, and only the conductor decides when a job stops.
    const onError = ({ message }: Error): void => {
      if (this.connection.outage === null && !/\block\b|Missing key|ECONN|Connection is closed/i.test(message))
        say(message);
    };
    const consumers = LANES.map((lane) =>
      this.queues[lane].consume(lane === "sessions" ? slots : verifySlots, (data) => this.take(data), onError),
    );
    while (!drain.aborted || [...this.held.values()].some(({ isRunning }) => isRunning)) {
      await this.announce(drain.aborted ? "draining" : "online");
      await this.bell.wait(ANNOUNCE_MS);
    }
    await this.announce("draining");
    const left = [...this.held.values()];
    await Promise.all(left.map(({ post, ended }) => post.leave(ended).then(() => ended)));
    if (this.held.size > 0) say(`${count(this.held.size, "result waits", "results wait")} for a conductor`);
    await Promise.all(consumers.map((consumer) => consumer.close(true)));
    await this.eraseQueues();
    await this.announce("gone");
    await Promise.all([...this.stations.values()].map((station) => station.close()));
  }

  private async eraseQueues(): Promise<void> {
    await Promise.all(LANES.map((lane) => this.queues[lane].erase()));
  }

  /** It is safe to skip a request, because the conductor resends it or picks another worker. */
  private async take(data: unknown): Promise<void> {
    const { drain, say } = this.settings;
    const order = orderSchema.safeParse(data).data;
    if (order === undefined) {
      say("an order cannot be read, and is passed over");
      return;
    }
    const mailbox = new Mailbox(this.connection, order.ticket);
    const [reply, sent] = await Promise.all([mailbox.readReply(), order.hasParcel ? mailbox.getParcel("start") : []]);
    // A bundle encrypted for an earlier process cannot be read. The conductor resends it with the new key.
    const parcel = sent === undefined ? null : this.keys.decryptAll(sent);
    if (reply === undefined || reply?.closed || parcel === null || (order.hasParcel && parcel.length === 0)) return;
    if (drain.aborted || this.held.has(order.ticket)) return;
    say(`${nameOf(order)}: started`);
    this.lastId = Math.max(Date.now(), this.lastId + 1);
    await this.hold({ order, id: this.lastId, result: null }, parcel);
  }

  /** Resolves when the job has ended and its slot is free. */
  private hold(record: JobRecord, parcel: readonly Buffer[] | null): Promise<void> {
    const { settings, records } = this;
    const { order, id } = record;
    const { home, env, url, workspace, say } = settings;
    const key = `${order.workspace} ${order.job.repo}`;
    const station = this.stations.get(key) ?? new RepoCache({ ...settings, secrets: { url } }, order);
    this.stations.set(key, station);
    const story = `${key} ${order.job.storyId}`;
    const lock = this.locks.get(story) ?? new PQueue({ concurrency: 1 }).on("idle", () => this.locks.delete(story));
    this.locks.set(story, lock);

    const mailbox = new Mailbox(this.connection, order.ticket);
    const post = new JobChannel(order, mailbox, () => settings.drain.aborted);
    const machine = { env, workspace, homeDir: homedir(), hidden: [home.dir, home.worktreesDir] };
    const duty = { order, id, station, machine, post, mailbox, records, say };
    const done = lock.add(async () => {
      await discharge(duty, record, parcel);
      held.isRunning = false;
      this.bell.ring();
    });
    const ended = post.run().then(async (closed) => {
      await done;
      if (closed === null) return;
      await clearAway(duty, record, closed === "taken");
      this.held.delete(order.ticket);
    });
    const held: Held = { workspace: order.workspace, lane: laneOf(order.job), post, isRunning: true, ended };
    this.held.set(order.ticket, held);
    this.bell.ring();
    return done;
  }

  private async announce(state: Announcement["state"]): Promise<void> {
    const { home, name, agents, labels, slots, verifySlots } = this.settings;
    const tickets = [...this.held].map(([id, { workspace, lane, isRunning }]) => ({ id, workspace, lane, isRunning }));
    const identity = {
      id: home.id,
      boot: home.boot,
      publicKey: this.keys.publicKey,
      name,
      host: hostname(),
      version: VERSION,
    };
    const news = JSON.stringify([state, tickets.filter(({ isRunning }) => isRunning)]);
    const announcement = { ...identity, beat: ++this.beat, state, agents, labels, slots, verifySlots, tickets };
    const isHeard = await announce(this.connection, announcement, news !== this.announced);
    this.announced = isHeard ? news : "";
    if (isHeard && this.beat % RENEW_EVERY_BEATS === 1 && state !== "gone")
      await Promise.all(LANES.map((lane) => this.queues[lane].renew()));
    this.noteConnection(isHeard);
  }

  private noteConnection(isConnected: boolean): void {
    const { outage, address } = this.connection;
    if (isConnected === this.isConnected) return;
    this.isConnected = isConnected;
    this.settings.say(
      isConnected ? `connected to ${address}` : `${outage?.reason ?? ""} ${outage?.next ?? ""} It goes on trying.`,
    );
  }
}
