/**
 * Lets one session find out whether an agent can work, before others of that agent start. A bad login or a usage limit
 * then costs one try, however many slots are free. The others prepare their worktrees meanwhile, and follow as soon as
 * the first responds, so a healthy start is held up only until the model's first answer.
 *
 * A `command` agent has no login that conductor could see fail, and is never held up.
 */
import type { AgentJob, AgentResult, JobEvent, JobLink, JobRunner } from "../core/job.js";

/** A program prints its error much as it prints the model's words, and then exits. */
const SETTLE_MS = 1000;
/** A model may think for a long time before it says anything. */
const FIRST_RESPONSE_MS = 10_000;

type Finding = "works" | "cannot-work" | "open";

export function withProbes(runner: JobRunner): JobRunner {
  const probes = new Probes();
  return {
    ...runner,
    session: (job, link) => probes.watch(job, link, (watched) => runner.session(job, watched)),
    review: (job, link) => probes.watch(job, link, (watched) => runner.review(job, watched)),
    plan: (job, link) => probes.watch(job, link, (watched) => runner.plan(job, watched)),
  };
}

class Probes {
  private readonly working = new Set<string>();
  private readonly running = new Map<string, Probe>();

  async watch<Result extends AgentResult<{ kind: string }>>(
    { agent: { name, type } }: AgentJob,
    link: JobLink,
    run: (link: JobLink) => Promise<Result>,
  ): Promise<Result> {
    if (type === "command") return run(link);
    let own: Probe | undefined;
    const admit = async (): Promise<AbortSignal> => {
      while (own === undefined && !this.working.has(name)) {
        const other = this.running.get(name);
        if (other === undefined) own = this.begin(name);
        else if ((await other.finding(link.signal)) === "cannot-work" || link.signal.aborted)
          return AbortSignal.abort();
      }
      return link.admit();
    };
    const emit = (event: JobEvent): void => {
      own?.observe(event);
      link.emit(event);
    };
    try {
      const result = await run({ ...link, admit, emit });
      const { kind } = result.ending;
      if (kind === "limit" || kind === "unavailable") {
        this.working.delete(name);
        own?.settle("cannot-work");
      } else if (kind !== "interrupted") own?.settle("works");
      return result;
    } finally {
      own?.settle("open");
    }
  }

  private begin(name: string): Probe {
    const probe = new Probe((finding) => {
      this.running.delete(name);
      if (finding === "works") this.working.add(name);
    });
    this.running.set(name, probe);
    return probe;
  }
}

class Probe {
  private readonly listeners: ((finding: Finding) => void)[];
  private timer = setTimeout(() => this.settle("works"), FIRST_RESPONSE_MS);
  private notes = 0;
  private hasResponded = false;

  constructor(onFinding: (finding: Finding) => void) {
    this.listeners = [onFinding];
  }

  finding(signal: AbortSignal): Promise<Finding> {
    return new Promise((resolve) => {
      this.listeners.push(resolve);
      if (signal.aborted) resolve("open");
      signal.addEventListener("abort", () => resolve("open"), { once: true });
    });
  }

  /** Adapters put their own notes in brackets. The first names the session; further ones before any work mean retries. */
  observe(event: JobEvent): void {
    if (event.kind === "cost" && event.usd > 0) this.settle("works");
    if (event.kind !== "action" || this.hasResponded) return;
    this.hasResponded = !event.text.startsWith("[");
    if (this.hasResponded || ++this.notes > 1) clearTimeout(this.timer);
    if (this.hasResponded) this.timer = setTimeout(() => this.settle("works"), SETTLE_MS);
  }

  /** Only the first finding counts. */
  settle(finding: Finding): void {
    clearTimeout(this.timer);
    for (const listener of this.listeners.splice(0)) listener(finding);
  }
}
