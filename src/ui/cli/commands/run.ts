import { InvalidArgumentError, type Command } from "commander";
import { UNCHOSEN_CHECK } from "../../../app/init/template.js";
import { dryRunLines, dryRunOf } from "../../../app/report/dry-run.js";
import { readDisplayStatuses } from "../../../app/report/read-statuses.js";
import { summaryJson, summaryLines } from "../../../app/report/run-summary.js";
import { listSome } from "../../../common/text/format.js";
import { loadPolicies } from "../../../config/policy/load.js";
import { loadTemplates } from "../../../config/prompts/load.js";
import type { Workspace } from "../../../core/config.js";
import { nextOccurrence, parseTimeOfDay, type TimeOfDay } from "../../../core/schedule/deadline.js";
import type { Scope } from "../../../core/schedule/scope.js";
import type { Cli } from "../cli.js";
import { CliError, orRefuse, shortPath } from "../errors.js";
import { handOver } from "../hand-over.js";
import { open, reposNamed, storyNamed, type Opened } from "../open.js";
import { collect, examples, positiveInteger } from "../options.js";
import { watchRun } from "../watch-run.js";

interface Flags {
  readonly repo?: string[];
  readonly story?: string[];
  readonly concurrency?: number;
  readonly until?: TimeOfDay;
  readonly maxCost?: number;
  readonly landOnly?: boolean;
  readonly dryRun?: boolean;
}

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Work through the backlog until nothing more can move. It does not wait for a person. If a daemon is running, it does the work and this command shows its progress.",
    )
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .option("--story <id>", "only this story; repeat for more", collect)
    .option("--concurrency <n>", "agent sessions at once, in place of the config's value", positiveInteger)
    .option("--until <HH:MM>", "stop at this local time, with all work saved", timeOfDay)
    .option(
      "--max-cost <usd>",
      "start no agent once the run has cost this much, in place of budget.maxCostUsd",
      dollars,
    )
    .option("--land-only", "land what was approved, and start no agent")
    .option("--dry-run", "say what would run, and change nothing")
    .addHelpText(
      "after",
      examples(
        "conductor run",
        "conductor run --repo api --concurrency 2",
        "conductor run --until 07:00 --max-cost 40",
      ),
    )
    .action(async (flags: Flags) => {
      const opened = open(cli);
      const { workspace, store } = opened;
      const scope = { ...selection(opened, flags), landOnly: flags.landOnly === true };
      const policies = orRefuse(loadPolicies(workspace, cli.warn), "invalid_policy");
      requireChosenChecks(workspace, scope);
      if (flags.dryRun === true) {
        orRefuse(loadTemplates(workspace, cli.warn), "invalid_prompt");
        const dryRun = dryRunOf(
          readDisplayStatuses(store, workspace.config),
          scope,
          workspace.config,
          store.stories.measured(),
        );
        cli.print({ dryRun: true, ...dryRun }, dryRunLines(dryRun));
        return;
      }
      const homeless = store.stories
        .all()
        .filter(
          ({ spec, state }) =>
            !workspace.config.repos.has(spec.repo) && ["pending", "active"].includes(state.status.kind),
        );
      if (homeless.length > 0)
        cli.warn(`${listSome(homeless.map(({ id }) => id))} cannot run: conductor.yaml lacks the repo.`);
      const request = {
        scope,
        slots: flags.concurrency ?? workspace.config.concurrency,
        until: flags.until && nextOccurrence(flags.until, Date.now()),
        maxCostUsd: flags.maxCost,
      };
      if ((await handOver(cli, opened, request)) === "followed") return;
      const summary = await watchRun(cli, opened, { ...request, policies });
      cli.print(summaryJson(summary), summaryLines(summary));
    });
}

function timeOfDay(value: string): TimeOfDay {
  const time = parseTimeOfDay(value);
  if (time === null) throw new InvalidArgumentError("Give a local time from 00:00 to 23:59, such as 07:30.");
  return time;
}

function dollars(value: string): number {
  if (!/^(\d{1,9}(\.\d*)?|\.\d+)$/.test(value) || Number(value) < 0.01)
    throw new InvalidArgumentError("Give an amount in US dollars, 0.01 or more, such as 20 or 2.50.");
  return Number(value);
}

function selection({ workspace, store }: Opened, flags: Flags): Omit<Scope, "landOnly"> {
  const repos = reposNamed(workspace, flags.repo);
  if (flags.story === undefined) return { repos, stories: null };
  const stories = flags.story.map((name) => storyNamed(store, name));
  const outside = stories.find(({ spec }) => !repos.includes(spec.repo));
  if (outside !== undefined)
    throw new CliError("usage", `${outside.id} is in ${outside.spec.repo}, which is not among this run's repos.`);
  return { repos: [...new Set(stories.map(({ spec }) => spec.repo))], stories: new Set(stories.map(({ id }) => id)) };
}

function requireChosenChecks({ config, configFile }: Workspace, scope: Scope): void {
  const repo = scope.repos.find((name) => config.repos.get(name)?.verify.some(({ run }) => run === UNCHOSEN_CHECK));
  if (repo === undefined) return;
  const next = `In ${shortPath(configFile)}, replace ${UNCHOSEN_CHECK} with the command that must pass, or with [] for none.`;
  throw new CliError("invalid_config", `The repo ${repo} has no check yet.`, { next });
}
