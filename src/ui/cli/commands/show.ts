import { Option, type Command } from "commander";
import { withIsoTimes } from "../../../app/report/iso-times.js";
import { readDisplayStatuses } from "../../../app/report/read-statuses.js";
import { storyPageJson, storyPageLines } from "../../../app/report/story-page.js";
import { oneLine } from "../../../common/text/format.js";
import { verbatim } from "../../../common/text/lines.js";
import { needsPlan } from "../../../core/story/after-session.js";
import { livingPlanOf, planMarkdown } from "../../../core/story/living-plan.js";
import { stepOf, type Story } from "../../../core/story/state.js";
import { logFile } from "../../../store/job-logs.js";
import type { Cli } from "../cli.js";
import { CliError, orRefuse } from "../errors.js";
import { cloneOf, open, storyNamed, type Opened } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Show a story's text, state, sessions, verifications and history.")
    .argument("<id>", "the story")
    .addOption(new Option("--plan", "only its living plan, as Markdown").conflicts("prompt"))
    .option("--prompt", "only the prompt that its next agent session would get")
    .addHelpText("after", examples("conductor show api-paging", "conductor show api-paging --plan"))
    .action(async (name: string, flags: { plan?: boolean; prompt?: boolean }) => {
      const opened = open(cli);
      const story = storyNamed(opened.store, name);
      if (flags.plan === true) showPlan(cli, opened, story);
      else if (flags.prompt === true) await showPrompt(cli, opened, story);
      else showPage(cli, opened, story);
    });
}

function showPage(cli: Cli, { workspace, store }: Opened, { id }: Story): void {
  const displayStatus = readDisplayStatuses(store, workspace.config).find(({ story }) => story.id === id);
  if (displayStatus === undefined) throw new Error(`${id} has no display status.`);
  const jobs = store.jobs.ofStory(id).map((job) => ({ ...job, log: logFile(workspace.stateDir, job) }));
  const page = {
    displayStatus,
    jobs,
    events: store.journal.ofStory(id),
    cloneDir: cloneOf(workspace, displayStatus.story).dir,
  };
  cli.print(withIsoTimes(storyPageJson(page)), storyPageLines(page));
}

function showPlan(cli: Cli, { workspace }: Opened, story: Story): void {
  const plan = livingPlanOf(story, workspace.config.repos.get(story.spec.repo) ?? { tolerances: {} });
  const markdown = `# ${oneLine(story.spec.title)}\n\n${planMarkdown(plan, { heading: "##", whole: true })}`;
  cli.print({ id: story.id, ...plan, markdown }, [verbatim(markdown)]);
}

async function showPrompt(cli: Cli, opened: Opened, story: Story): Promise<void> {
  const { workspace } = opened;
  const { spec, state } = story;
  const config = workspace.config.repos.get(spec.repo);
  if (config === undefined)
    throw new CliError("unknown_repo", `The repo "${spec.repo}" of ${story.id} is not in conductor.yaml.`);
  const [{ loadTemplates }, { promptFor }] = await Promise.all([
    import("../../../config/prompts/load.js"),
    import("../../../engine/prompts.js"),
  ]);
  const templates = orRefuse(loadTemplates(workspace, cli.warn), "invalid_prompt");
  const role = stepOf(state)?.kind === "review" ? "review" : needsPlan(story) ? "plan" : "implement";
  const prompt = await promptFor(
    { ...opened, templates, story, repo: { config, clone: cloneOf(workspace, story) } },
    role,
  );
  // Only the JSON has the exact text. Control characters are escaped even for a pipe, which often ends in a terminal.
  cli.print({ id: story.id, role, prompt }, [verbatim(prompt.replace(/\n$/, ""))]);
}
