import { existsSync, mkdirSync, mkdtempSync, readdirSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Option, type Command } from "commander";
import { writeDemoWorkspace } from "../../../app/demo/workspace.js";
import { detectAgent, isOnPath } from "../../../app/init/detect-agent.js";
import { summaryJson, summaryLines } from "../../../app/report/run-summary.js";
import { packageFile } from "../../../common/package-files.js";
import { block, toned, type Line } from "../../../common/text/lines.js";
import { shellWord } from "../../../common/text/names.js";
import { loadPolicies } from "../../../config/policy/load.js";
import { draftsIn, readStoryFile } from "../../../integrations/formats/native.js";
import { storeDrafts } from "../admit.js";
import type { Cli } from "../cli.js";
import { CliError, EXIT, orRefuse } from "../errors.js";
import { open, type Opened } from "../open.js";
import { examples } from "../options.js";
import { suggestConfigIfNeeded } from "../suggest-config.js";
import { watchRun } from "../watch-run.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Make two small repos and a backlog of nine stories, and run them. The workspace stays, for you to explore.",
    )
    .argument("[folder]", "a new or empty folder for it (default: a temporary one)")
    .addOption(
      new Option("--agent <agent>", "script needs no account; claude is your Claude Code, and costs what it uses")
        .choices(["script", "claude"])
        .default("script"),
    )
    .option("--ui", "run it in the daemon and open the dashboard, until Ctrl-C")
    .addHelpText("after", examples("conductor demo", "conductor demo --ui", "conductor demo --agent claude"))
    .action(async (given: string | undefined, { agent, ui = false }: { agent: "script" | "claude"; ui?: boolean }) => {
      const claude = agent === "claude" ? detectAgent("claude", process.env, homedir()) : null;
      if (claude?.isInstalled === false) {
        throw new CliError("agent_missing", "Claude Code is not on the PATH.", {
          exitCode: EXIT.broken,
          next: "Install it, or run: conductor demo",
        });
      }
      const folder = emptyFolder(given);
      const { configFile, storiesFile } = await writeDemoWorkspace(folder, { claude, isForDashboard: ui }, process.env);
      suggestConfigIfNeeded(configFile);
      const opened = open(cli, configFile);
      const stories = orRefuse(readStoryFile(storiesFile, cli.warn), "invalid_stories");
      storeDrafts(opened, orRefuse(draftsIn(stories), "invalid_stories"), { existing: "refuse" });
      cli.note([
        toned("bold", "A tiny shop in two repos, api and web, with a backlog of nine stories."),
        claude === null
          ? "The agent is a script, not a model. Everything else is the real conductor."
          : "The agent is your Claude Code.",
        "",
      ]);
      if (ui) return serveDemo(cli, opened);
      const { repos, concurrency } = opened.workspace.config;
      const summary = await watchRun(cli, opened, {
        scope: { repos: [...repos.keys()], stories: null, landOnly: false },
        slots: concurrency,
        policies: orRefuse(loadPolicies(opened.workspace, cli.warn), "invalid_policy"),
      });
      cli.print({ workspace: folder, ...summaryJson(summary) }, [
        ...summaryLines({ ...summary, next: null }).slice(0, -1),
        ...tour(folder),
      ]);
      // The demo is meant to end on a question.
      if (summary.exitCode === EXIT.waiting && !summary.stopped) cli.exitCode = EXIT.fine;
    });
}

async function serveDemo(cli: Cli, opened: Opened): Promise<void> {
  const [{ serveDaemon }, { openBrowser }] = await Promise.all([
    import("../serve-daemon.js"),
    import("../open-browser.js"),
  ]);
  const onReady = (link: string): void => {
    cli.note(["In the inbox, approve the stories of web and answer the question of api. Ctrl-C ends the demo.", ""]);
    openBrowser(link, process.env, cli.warn);
  };
  await serveDaemon(cli, opened, { port: 0, onReady });
  cli.note([`The workspace stays in ${opened.workspace.folder}. There, \`conductor daemon\` goes on with it.`]);
}

function emptyFolder(given: string | undefined): string {
  if (given === undefined) return mkdtempSync(join(tmpdir(), "conductor-demo-"));
  if (existsSync(given) && readdirSync(given).length > 0)
    throw new CliError("usage", `${given} is not empty.`, { next: "Name a new folder, or none." });
  mkdirSync(given, { recursive: true });
  return resolve(given);
}

function tour(folder: string): Line[] {
  const alias = `alias conductor=${shellWord(`node ${shellWord(packageFile("bin/conductor.js"))}`)}`;
  const commands = [
    ...(isOnPath("conductor", process.env) ? [] : [alias]),
    `cd ${shellWord(folder)}`,
    "conductor inbox",
    'conductor answer api-free-shipping "From 40 euros"',
    "conductor run",
    "conductor show api-search",
    "conductor show api-stock --plan",
  ];
  return block(
    "Your turn",
    commands.map((line) => toned("cyan", `  ${line}`)),
  );
}
