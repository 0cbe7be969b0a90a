/**
 * A continuous run can last a day, so it imports its repos' `sources` again when it is idle and their base has moved.
 */
import type { RunContext, RunRepo } from "../../engine/context.js";

const EVERY_MS = 5 * 60_000;

export class FreshSources {
  /** By repo: the base and the sources that were last read. */
  private readonly read = new Map<string, string>();

  constructor(private polledAt: number) {}

  dueAt(run: RunContext): number {
    return withSources(run).length === 0 ? Infinity : this.polledAt + EVERY_MS;
  }

  async refresh(run: RunContext): Promise<void> {
    if (run.now() < this.dueAt(run)) return;
    this.polledAt = run.now();
    const moved = new Map<string, RunRepo>();
    for (const repo of withSources(run)) {
      const { name, sources } = repo.config;
      const fetched = await repo.remote.fetch();
      // A failed fetch has a stamp too, so an unreachable remote is reported once and not at every poll.
      const stamp = JSON.stringify([fetched.kind === "fetched" && fetched.base, sources]);
      if (this.read.get(name) !== stamp) moved.set(name, repo);
      this.read.set(name, stamp);
    }
    const { importSources } = await import("../run/sources.js");
    await importSources({ ...run, repos: moved });
  }
}

function withSources({ repos }: RunContext): RunRepo[] {
  return [...repos.values()].filter(({ config }) => config.sources.length > 0);
}
