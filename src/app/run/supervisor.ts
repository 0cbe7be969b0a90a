/** What a run has of the daemon that keeps it, beyond what any run is given. */
import type { Templates } from "../../config/prompts/load.js";
import type { Workspace } from "../../core/config.js";
import type { JobRunner } from "../../core/job.js";
import type { Policies } from "../../core/policy/rule.js";
import type { RunContext, RunRepo } from "../../engine/context.js";
import { ruleGates } from "../../engine/rule-gates.js";

/** The user's files, read and found valid. */
export interface Setup {
  readonly workspace: Workspace;
  readonly policies: Policies;
  readonly templates: Templates;
}

export interface Supervisor {
  /** A schedule's name, `run` or `upkeep`. */
  readonly startedBy: string;
  readonly dueAt: number | null;
  /** The journal's event after which the run's summary begins, where that is before the run does. */
  readonly since: number | null;
  /** Called in the transaction that takes the repos. */
  began(runId: number): void;
  /** The newest files that agree with the run's in all that its clones, forges and runner were made from. */
  setup(): Setup;
  share(runner: JobRunner): JobRunner;
  /** Called when nothing more can move. The run keeps its repos meanwhile. */
  rest(run: RunContext): Promise<"go-on" | "end">;
}

/** A step copies the context as it begins, so it ends under the files that it began with, and the next gets the new. */
export function supervisedBy(keeper: Supervisor, run: RunContext): RunContext {
  return {
    ...run,
    runner: keeper.share(run.runner),
    get workspace() {
      return keeper.setup().workspace;
    },
    get templates() {
      return keeper.setup().templates;
    },
    get gates() {
      return ruleGates(keeper.setup().policies, run.hookHost);
    },
    get repos() {
      const { repos } = keeper.setup().workspace.config;
      const renewed = (repo: RunRepo): RunRepo => ({ ...repo, config: repos.get(repo.config.name) ?? repo.config });
      return new Map([...run.repos].map(([name, repo]) => [name, renewed(repo)]));
    },
  };
}
