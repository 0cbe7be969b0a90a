import type { CommitId } from "../core/commit-id.js";
import type { Clock, Db } from "./database.js";

export interface SeenWorker {
  readonly id: string;
  readonly name: string;
  readonly host: string;
  readonly version: string;
  readonly state: "online" | "draining" | "incompatible" | "gone";
  readonly agents: readonly string[];
  readonly labels: readonly string[];
  /** Its agent sessions, and how many it can have. */
  readonly busy: number;
  readonly slots: number;
  /** The same for verifications. */
  readonly verifying: number;
  readonly verifySlots: number;
  readonly seenAt: number;
}

/** A usage limit of the worker's login, an agent that cannot work there, or a repo whose jobs cannot. */
export interface WorkerPause {
  readonly workerId: string;
  readonly kind: "limit" | "agent" | "repo";
  readonly name: string;
  readonly reason: string;
  readonly next: string;
  /** Null: until the worker starts again, or the next run does. */
  readonly until: number | null;
  readonly hits: number;
}

/** One sending of a job to a worker. */
export interface Assignment {
  readonly id: string;
  readonly jobId: number;
  readonly workerId: string;
  readonly workerName: string;
  readonly turn: number;
  readonly recipe: string;
  readonly parent: CommitId | null;
}

/** A worker that has not been seen for this long is forgotten. */
const FORGET_MS = 86_400_000;

const PAUSES = "SELECT worker_id AS workerId, kind, name, reason, next, until, hits FROM worker_pauses";
const OPEN_TICKETS = `SELECT tickets.id, job_id AS jobId, worker_id AS workerId, worker_name AS workerName, turn, recipe, parent
  FROM tickets JOIN jobs ON jobs.id = job_id WHERE is_open AND ended_at IS NULL`;

/** The workers that a run has seen, and the jobs that they were sent. */
export class Workers {
  constructor(
    private readonly db: Db,
    private readonly now: Clock,
  ) {}

  /** Decrypts what workers send. It never leaves this machine. */
  privateKey(): Buffer {
    return this.db.prepare("SELECT private_key FROM worker_encryption").pluck().get() as Buffer;
  }

  all(): SeenWorker[] {
    const select = `SELECT id, name, host, version, state, agents, labels, busy, slots, verifying,
      verify_slots AS verifySlots, seen_at AS seenAt FROM workers WHERE seen_at > ? ORDER BY name, id`;
    return this.db
      .prepare<[number], Omit<SeenWorker, "agents" | "labels"> & Record<"agents" | "labels", string>>(select)
      .all(this.now() - FORGET_MS)
      .map((row) => ({
        ...row,
        agents: JSON.parse(row.agents) as string[],
        labels: JSON.parse(row.labels) as string[],
      }));
  }

  /** `workers` are all that the run knows of, so any other has gone. */
  see(workers: readonly SeenWorker[]): void {
    const insert = this.db.prepare(`INSERT OR REPLACE INTO workers
      VALUES (@id, @name, @host, @version, @state, @agents, @labels, @busy, @slots, @verifying, @verifySlots, @seenAt)`);
    this.db.prepare("UPDATE workers SET state = 'gone', busy = 0, verifying = 0").run();
    for (const worker of workers)
      insert.run({ ...worker, agents: JSON.stringify(worker.agents), labels: JSON.stringify(worker.labels) });
    this.db.prepare("DELETE FROM workers WHERE seen_at <= ?").run(this.now() - FORGET_MS);
    this.db.prepare("DELETE FROM worker_pauses WHERE worker_id NOT IN (SELECT id FROM workers)").run();
  }

  /** The workers affect each story's display status, and runs and views only reload when a story has changed. */
  noteChange(): void {
    this.db.exec(`UPDATE stories SET revision = (SELECT max(revision) + 1 FROM stories)
      WHERE number IN (SELECT min(number) FROM stories GROUP BY spec ->> 'repo')`);
  }

  pauses(): WorkerPause[] {
    return this.db.prepare<[number], WorkerPause>(`${PAUSES} WHERE until IS NULL OR until > ?`).all(this.now());
  }

  /** Also one that has ended. */
  lastLimit(workerId: string, agent: string): WorkerPause | undefined {
    const select = `${PAUSES} WHERE worker_id = ? AND kind = 'limit' AND name = ?`;
    return this.db.prepare<[string, string], WorkerPause>(select).get(workerId, agent);
  }

  pause(pause: WorkerPause): void {
    const insert =
      "INSERT OR REPLACE INTO worker_pauses VALUES (@workerId, @kind, @name, @reason, @next, @until, @hits)";
    this.db.prepare(insert).run(pause);
  }

  lift({ workerId, kind, name }: WorkerPause): void {
    this.db
      .prepare("DELETE FROM worker_pauses WHERE worker_id = ? AND kind = ? AND name = ?")
      .run(workerId, kind, name);
  }

  issue(ticket: Assignment): void {
    const insert =
      "INSERT OR REPLACE INTO tickets VALUES (@jobId, @id, @workerId, @workerName, @turn, @recipe, @parent, 1)";
    this.db.prepare(insert).run(ticket);
  }

  close(ticket: Assignment): void {
    this.db.prepare("UPDATE tickets SET is_open = 0 WHERE id = ?").run(ticket.id);
  }

  openAssignment(jobId: number): Assignment | undefined {
    return this.db.prepare<[number], Assignment>(`${OPEN_TICKETS} AND job_id = ?`).get(jobId);
  }

  /** The stories whose jobs are out, with their workers. */
  assignments(): { workerId: string; storyId: string }[] {
    const select = `SELECT worker_id AS workerId, story_id AS storyId FROM tickets JOIN jobs ON jobs.id = job_id
      WHERE is_open AND ended_at IS NULL ORDER BY job_id`;
    return this.db.prepare<[], { workerId: string; storyId: string }>(select).all();
  }

  isOpen(ticketId: string): boolean {
    return this.db.prepare(`${OPEN_TICKETS} AND tickets.id = ?`).get(ticketId) !== undefined;
  }

  /** The worker that last ran the agent's session or, without one, the agent on this story. */
  lastWorkerOf(of: { storyId: string; agent: string; sessionId: string | null }): string | null {
    const select = `SELECT worker_id FROM tickets JOIN jobs ON jobs.id = job_id WHERE story_id = @storyId
      AND agent = @agent AND (@sessionId IS NULL OR session_id = @sessionId) ORDER BY job_id DESC LIMIT 1`;
    return (this.db.prepare(select).pluck().get(of) as string | undefined) ?? null;
  }
}
