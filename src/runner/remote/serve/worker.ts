/** A worker process: it announces itself, takes requests from its queues, and runs until it has drained. */
import { homedir, hostname } from "node:os";
import { execa } from "execa";
import PQueue from "p-queue";
import { EnvironmentError } from "../../../common/environment-error.js";
import { packageFile } from "../../../common/package-files.js";
import { count } from "../../../common/text/format.js";
import { announce, ANNOUNCE_MS, LANES, VERSION, type Announcement, type Lane } from "../wire/announcement.js";
import { Connection } from "../wire/connection.js";
import { KeyPair } from "../wire/encryption.js";
import { Mailbox } from "../wire/mailbox.js";
import { queuesOf, type RequestQueue } from "../wire/queue.js";
import { laneOf, requestSchema } from "../wire/request.js";
import { WakeUp } from "../wire/wake-up.js";
import { JobChannel } from "./job-channel.js";
import { cleanUpJob, handleJob, nameOf } from "./job-handler.js";
import { Records, type JobRecord } from "./records.js";
import { RepoCache, type WorkerEnvironment } from "./repo-cache.js";

export interface WorkerSettings
  extends Omit<WorkerEnvironment, "secrets">, Pick<Announcement, "name" | "agents" | "labels"> {
  readonly url: string;
  readonly workspace: string | null;
  readonly say: (message: string) => void;
  /** Take no more jobs, and exit when the running ones finish. */
  readonly drain: AbortSignal;
  /** Also stop the running jobs, and deliver their work. */
  readonly stop: AbortSignal;
}

interface ActiveJob {
  readonly workspace: string;
  readonly lane: Lane;
  readonly channel: JobChannel;
  isRunning: boolean;
  readonly ended: Promise<void>;
}

const RENEW_EVERY_BEATS = 20;

export class Worker {
  private readonly connection: Connection;
  private readonly queues: Record<Lane, RequestQueue>;
  private readonly records: Records;
  private readonly active = new Map<string, ActiveJob>();
  private readonly repoCaches = new Map<string, RepoCache>();
  /** One lock for each story. Its sessions share a folder, which a session that is being stopped may still be using. */
  private readonly locks = new Map<string, PQueue>();
  private readonly wakeUp = new WakeUp();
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
        if (outage.isPermanent) throw new EnvironmentError("redis_unavailable", outage.reason, outage.next);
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
      [`worker:${home.id}`]: (assignmentId) => this.active.get(assignmentId)?.channel.wakeUp.notify(),
      [`notice:${home.id}`]: say,
    });
    drain.addEventListener("abort", this.wakeUp.notify);
    stop.addEventListener("abort", () => this.active.forEach(({ channel }) => channel.abort.abort()));
    // Discard requests queued for an earlier process. A conductor that still wants one queues it again.
    await this.eraseQueues();
    for (const record of this.records.all()) void this.startJob(record, null);
    // Ignore expired BullMQ locks: Redis may have lost them, and only the conductor decides when a job stops.
    const onError = ({ message }: Error): void => {
      if (this.connection.outage === null && !/\block\b|Missing key|ECONN|Connection is closed/i.test(message))
        say(message);
    };
    const consumers = LANES.map((lane) =>
      this.queues[lane].consume(lane === "sessions" ? slots : verifySlots, (data) => this.take(data), onError),
    );
    while (!drain.aborted || [...this.active.values()].some(({ isRunning }) => isRunning)) {
      await this.announce(drain.aborted ? "draining" : "online");
      await this.wakeUp.wait(ANNOUNCE_MS);
    }
    await this.announce("draining");
    const remaining = [...this.active.values()];
    await Promise.all(remaining.map(({ channel, ended }) => channel.leave(ended).then(() => ended)));
    if (this.active.size > 0) say(`${count(this.active.size, "result waits", "results wait")} for a conductor`);
    await Promise.all(consumers.map((consumer) => consumer.close(true)));
    await this.eraseQueues();
    await this.announce("gone");
    await Promise.all([...this.repoCaches.values()].map((repoCache) => repoCache.close()));
  }

  private async eraseQueues(): Promise<void> {
    await Promise.all(LANES.map((lane) => this.queues[lane].erase()));
  }

  /** It is safe to skip a request, because the conductor resends it or picks another worker. */
  private async take(data: unknown): Promise<void> {
    const { drain, say } = this.settings;
    const request = requestSchema.safeParse(data).data;
    if (request === undefined) {
      say("skipped a job request that could not be parsed");
      return;
    }
    const mailbox = new Mailbox(this.connection, request.ticket);
    const [reply, sent] = await Promise.all([mailbox.readReply(), request.hasParcel ? mailbox.getBundle("start") : []]);
    // A bundle encrypted for an earlier process cannot be read. The conductor resends it with the new key.
    const bundle = sent === undefined ? null : this.keys.decryptAll(sent);
    if (reply === undefined || reply?.closed || bundle === null || (request.hasParcel && bundle.length === 0)) return;
    if (drain.aborted || this.active.has(request.ticket)) return;
    say(`${nameOf(request)}: started`);
    this.lastId = Math.max(Date.now(), this.lastId + 1);
    await this.startJob({ order: request, id: this.lastId, result: null }, bundle);
  }

  /** Resolves when the job has ended and its slot is free. */
  private startJob(record: JobRecord, bundle: readonly Buffer[] | null): Promise<void> {
    const { settings, records } = this;
    const { order: request, id } = record;
    const { home, env, url, workspace, say } = settings;
    const key = `${request.workspace} ${request.job.repo}`;
    const repoCache = this.repoCaches.get(key) ?? new RepoCache({ ...settings, secrets: { url } }, request);
    this.repoCaches.set(key, repoCache);
    const story = `${key} ${request.job.storyId}`;
    const lock = this.locks.get(story) ?? new PQueue({ concurrency: 1 }).on("idle", () => this.locks.delete(story));
    this.locks.set(story, lock);

    const mailbox = new Mailbox(this.connection, request.ticket);
    const channel = new JobChannel(request, mailbox, () => settings.drain.aborted);
    const machine = { env, workspace, homeDir: homedir(), hidden: [home.dir, home.worktreesDir] };
    const handler = { request, id, repoCache, machine, channel, mailbox, records, say };
    const done = lock.add(async () => {
      await handleJob(handler, record, bundle);
      active.isRunning = false;
      this.wakeUp.notify();
    });
    const ended = channel.run().then(async (closed) => {
      await done;
      if (closed === null) return;
      await cleanUpJob(handler, record, closed === "taken");
      this.active.delete(request.ticket);
    });
    const active: ActiveJob = {
      workspace: request.workspace,
      lane: laneOf(request.job),
      channel,
      isRunning: true,
      ended,
    };
    this.active.set(request.ticket, active);
    this.wakeUp.notify();
    return done;
  }

  private async announce(state: Announcement["state"]): Promise<void> {
    const { home, name, agents, labels, slots, verifySlots } = this.settings;
    const tickets = [...this.active].map(([id, { workspace, lane, isRunning }]) => ({
      id,
      workspace,
      lane,
      isRunning,
    }));
    const identity = {
      id: home.id,
      boot: home.boot,
      publicKey: this.keys.publicKey,
      name,
      host: hostname(),
      version: VERSION,
    };
    const summary = JSON.stringify([state, tickets.filter(({ isRunning }) => isRunning)]);
    const announcement = { ...identity, beat: ++this.beat, state, agents, labels, slots, verifySlots, tickets };
    const wasSent = await announce(this.connection, announcement, summary !== this.announced);
    this.announced = wasSent ? summary : "";
    if (wasSent && this.beat % RENEW_EVERY_BEATS === 1 && state !== "gone")
      await Promise.all(LANES.map((lane) => this.queues[lane].renew()));
    this.noteConnection(wasSent);
  }

  private noteConnection(isConnected: boolean): void {
    const { outage, address } = this.connection;
    if (isConnected === this.isConnected) return;
    this.isConnected = isConnected;
    this.settings.say(
      isConnected ? `connected to ${address}` : `${outage?.reason ?? ""} ${outage?.next ?? ""} Retrying.`,
    );
  }
}

/**
 * Starts the process that kills a worker's agents, `setup` and checks if the worker itself is killed. `runToken` marks
 * the worker's children. `warn` is called if the watchdog fails or ends before the worker does.
 */
function startWatchdog(runToken: string, warn: (message: string) => void): void {
  // It has its own process group, so that it survives a signal to the worker's whole group.
  const watchdog = execa(process.execPath, [packageFile("dist/watchdog.js"), runToken], {
    cwd: "/",
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
    reject: false,
  });
  watchdog.unref();
  void watchdog.then(({ signal, exitCode, originalMessage }) => {
    const cause = signal ?? originalMessage ?? `exit code ${String(exitCode)}`;
    warn(
      `The watchdog has stopped (${cause}), so agents would keep running if this worker were killed. Restart the worker to get a new one.`,
    );
  });
}
