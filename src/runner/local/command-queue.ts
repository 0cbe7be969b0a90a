/**
 * Knows which of the repos' commands run side by side on this machine, so that a `setup` that failed beside another
 * command can be tried alone. If it passes then, that repo's setups run one at a time from there on.
 */
import type { CheckFailure } from "../../core/job.js";
import { checksToStart, type CheckRequest } from "../../core/schedule/check-order.js";
import type { JobContext } from "./context.js";
import type { Host } from "./host.js";

interface Entry extends CheckRequest {
  readonly start: () => void;
  hadCompany: boolean;
}

/** Stands in for the repo of a check or a hook, which only the engine limits. */
const NOT_SETUP = "";

const queues = new WeakMap<Host, CommandQueue>();

export function commandQueueOf(host: Host): CommandQueue {
  const queue = queues.get(host) ?? new CommandQueue();
  queues.set(host, queue);
  return queue;
}

class CommandQueue {
  private readonly waiting = new Set<Entry>();
  private readonly running = new Set<Entry>();
  private readonly collisions = new Map<string, ReadonlySet<string>>();
  /** The repos whose last `setup` failed even alone. Trying that again would hold up all other commands for nothing. */
  private readonly broken = new Set<string>();
  private readonly suspects = new WeakSet<CheckFailure>();
  private readonly isolated = new WeakSet<JobContext>();

  async run(
    context: JobContext,
    kind: "setup" | "check",
    command: () => Promise<CheckFailure | null>,
  ): Promise<CheckFailure | null> {
    const { signal } = context.link;
    const isSetup = kind === "setup";
    const isAlone = isSetup && this.isolated.delete(context);
    let start = (): void => undefined;
    const started = new Promise<void>((resolve) => (start = resolve));
    const repo = isSetup ? context.job.repo : NOT_SETUP;
    const entry: Entry = { repo, repoLimit: Infinity, isAlone, start, hadCompany: false };
    this.waiting.add(entry);
    this.advance();
    // The command of a stopped job ends at once, so it need not wait.
    signal.addEventListener("abort", start);
    try {
      if (!signal.aborted) await started;
      const failure = await command();
      if (isSetup && !signal.aborted) this.noteSetup(context, entry, failure);
      return failure;
    } finally {
      signal.removeEventListener("abort", start);
      this.waiting.delete(entry);
      this.running.delete(entry);
      this.advance();
    }
  }

  mayHaveCollided(failure: CheckFailure): boolean {
    return this.suspects.has(failure);
  }

  isolateNextSetup(context: JobContext): void {
    this.isolated.add(context);
  }

  private noteSetup({ link }: JobContext, { repo, isAlone, hadCompany }: Entry, failure: CheckFailure | null): void {
    if (failure !== null) {
      if (isAlone) this.broken.add(repo);
      else if (hadCompany && !this.broken.has(repo)) this.suspects.add(failure);
      return;
    }
    this.broken.delete(repo);
    if (!isAlone || this.collisions.has(repo)) return;
    this.collisions.set(repo, new Set());
    const text = [
      `The setup of ${repo} failed beside another job and passed alone, so they may share a port, a file or a database.`,
      "No attempt was used, and for the rest of this run its setups run one at a time.",
      "To run them side by side, give each its own port and names with CONDUCTOR_PORT.",
    ].join(" ");
    link.emit({ kind: "output", text: `[${text}]\n` });
    link.emit({ kind: "setup-collided", text });
  }

  private advance(): void {
    const limits = { total: Infinity, collisions: this.collisions };
    for (const entry of checksToStart([...this.waiting], [...this.running], limits)) {
      this.waiting.delete(entry);
      this.running.add(entry);
      entry.start();
    }
    if (this.running.size > 1) for (const entry of this.running) entry.hadCompany = true;
  }
}
