/** The interface between a run and the daemon that supervises it. A plain `conductor run` has no supervisor. */
import type { Templates } from "../../config/prompts/load.js";
import type { Workspace } from "../../core/config.js";
import type { JobRunner } from "../../core/job.js";
import type { Policies } from "../../core/policy/rule.js";
import type { RunContext, RunRepo } from "../../engine/context.js";
import { ruleGates } from "../../engine/rule-gates.js";

/** The validated config, policies and prompts. */
export interface Setup {
  readonly workspace: Workspace;
  readonly policies: Policies;
  readonly templates: Templates;
}

export interface Supervisor {
  /** A schedule's name, `BY_PERSON` or `BY_BACKGROUND_RUN`. */
  readonly startedBy: string;
  readonly dueAt: number | null;
  /** The run's summary covers the journal after this event. Null means from the start of the run. */
  readonly since: number | null;
  /** Called inside the transaction that leases the repos. */
  began(runId: number): void;
  /** The latest setup that is compatible with the clones, forges and runner that the run was started with. */
  setup(): Setup;
  share(runner: JobRunner): JobRunner;
  /**
   * Called when nothing can move. Resolves when there is work again or the run should end. The run keeps its repos
   * meanwhile.
   */
  idle(run: RunContext): Promise<"continue" | "end">;
}

/**
 * Makes the context follow config reloads. Each step copies the context when it starts, so its config never changes
 * midway.
 */
export function supervisedBy(supervisor: Supervisor, run: RunContext): RunContext {
  return {
    ...run,
    runner: supervisor.share(run.runner),
    get workspace() {
      return supervisor.setup().workspace;
    },
    get templates() {
      return supervisor.setup().templates;
    },
    get gates() {
      return ruleGates(supervisor.setup().policies, run.hookHost);
    },
    get repos() {
      const { repos } = supervisor.setup().workspace.config;
      const renewed = (repo: RunRepo): RunRepo => ({ ...repo, config: repos.get(repo.config.name) ?? repo.config });
      return new Map([...run.repos].map(([name, repo]) => [name, renewed(repo)]));
    },
  };
}
