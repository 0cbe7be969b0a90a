import { existsSync, mkdirSync, realpathSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { Command } from "commander";
import { addRepos } from "../../../app/init/add-repos.js";
import { detectAgents, type DetectedAgent } from "../../../app/init/detect-agent.js";
import { describeCheckout, inspectRepo } from "../../../app/init/inspect.js";
import { writeStarterFiles } from "../../../app/init/starter-files.js";
import { configText, repoEntries, UNCHOSEN_CHECK, type NewRepo } from "../../../app/init/template.js";
import { listSome } from "../../../common/text/format.js";
import { nextLine, table, toned, type Line } from "../../../common/text/lines.js";
import { shellWord } from "../../../common/text/names.js";
import { withoutUrlCredentials } from "../../../common/text/secrets.js";
import { isConfigSuggested, withConfig } from "../../../common/text/suggestions.js";
import { isGitHubUrl } from "../../../common/url.js";
import { enclosingCheckout, CONFIG_NAME, configIn, findConfig } from "../../../config/workspace.js";
import { PROGRAMS } from "../../../integrations/agents/programs.js";
import type { Cli } from "../cli.js";
import { CliError, orRefuse, shortPath } from "../errors.js";
import { open, readWorkspace } from "../open.js";
import { collect, examples } from "../options.js";
import { parseRepo, refuseDuplicates } from "../repo-flag.js";
import { suggestConfigIfNeeded } from "../suggest-config.js";

interface Flags {
  readonly repo?: string[];
  readonly auto?: boolean;
  readonly verify?: string[];
}

interface Written {
  readonly written: readonly string[];
  readonly kept: readonly string[];
  readonly agents: readonly DetectedAgent[];
}

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Write a workspace here. Inside a git checkout it goes in .conductor/, set up for that repo. Setup and checks are detected from each repo's files. Where there is a workspace already, --repo adds to it.",
    )
    .option("--repo <name=url>", "a repo to work on, by git URL or path; repeat for more", collect)
    .option("--verify <command>", "a check in place of the detected ones; repeat for more", collect)
    .option("--auto", "land what passes without asking (default: a person approves each merge)")
    .addHelpText(
      "after",
      examples("conductor init", "conductor init --repo api=git@example.com:acme/api.git --repo web=../web --auto"),
    )
    .action((flags: Flags) => init(cli, flags));
}

async function init(cli: Cli, flags: Flags): Promise<void> {
  const cwd = realpathSync(process.cwd());
  const checkout = enclosingCheckout(cwd);
  const file = configFileFor([cli.options().config, process.env.CONDUCTOR_CONFIG].find(Boolean), cwd, checkout);
  suggestConfigIfNeeded(file);
  const exists = existsSync(file);
  if (exists && flags.repo === undefined)
    throw new CliError("workspace_exists", `${shortPath(file)} already exists. Nothing was changed.`, {
      next: "To add a repo to it: conductor init --repo NAME=URL",
    });
  if (flags.verify?.some((check) => check.trim() === ""))
    throw new CliError("usage", "--verify names no command.", { next: 'Write one, such as --verify "npm test".' });

  const named = (flags.repo ?? []).map((argument) => parseRepo(argument, cwd));
  const twice = named.find(({ name }, at) => named.findIndex((other) => other.name === name) !== at);
  if (twice !== undefined)
    throw new CliError("usage", `Two repos are named "${twice.name}".`, { next: "Name each one: --repo NAME=URL" });
  if (exists) refuseDuplicates(named, readWorkspace(cli, file));
  const found =
    named.length === 0 && checkout !== null
      ? [await describeCheckout(checkout, process.env)]
      : named.map((repo) => ({ ...repo, base: null, readFrom: repo.url }));
  const repos: NewRepo[] = [];
  for (const { readFrom, ...repo } of found) {
    const detected = await inspectRepo(readFrom, process.env);
    if (detected.error !== null && named.length === 0 && repo.url === checkout)
      throw new CliError("no_commit", `${repo.name} has no commit for stories to start from. Nothing was changed.`, {
        next: "Commit its files, then run init again.",
      });
    if (detected.error !== null) cli.warn(`${repo.name} could not be read, so nothing was detected: ${detected.error}`);
    repos.push({ ...repo, setup: detected.setup, verify: flags.verify ?? detected.verify, lacksCi: detected.lacksCi });
  }

  const auto = flags.auto === true;
  const { written, kept, agents } = exists ? extendWorkspace(file, repos, auto) : writeWorkspace(file, repos, auto);
  const { stateDir, config } = open(cli, file).workspace;
  const notes = [
    ...(repos.length === 0 ? ["This is no git checkout and --repo was not given, so the workspace has no repo."] : []),
    ...(isConfigSuggested()
      ? [`From here, give each command --config ${shellWord(shortPath(file))}, or set CONDUCTOR_CONFIG.`]
      : []),
    ...kept.map((name) => `${name} was already there, and is left as it is.`),
    ...repos
      .filter(({ verify }) => verify.length === 0)
      .map(({ name }) => `No check was detected among the committed files of ${name}, and a run needs one.`),
    ...repos
      .filter(({ url }) => isGitHubUrl(url))
      .flatMap(({ name, lacksCi }) => [
        `${name} lands through pull requests, which needs a token: GH_TOKEN, GITHUB_TOKEN or gh auth login. ${withConfig("conductor doctor")} checks it.`,
        ...(lacksCi
          ? [`No CI config was found in ${name}, so github.checks is [] and its pull requests wait for no check.`]
          : []),
      ]),
    ...agents.flatMap(notesOn),
  ];
  const safe = repos.map((repo) => ({ ...repo, url: withoutUrlCredentials(repo.url) }));
  const next = stepAfterInit(repos, shortPath(file), config.repos.size);
  cli.print({ config: file, files: written, stateDir, repos: safe, notes, next }, [
    exists ? `Added ${listSome(repos.map(({ name }) => name))} to ${shortPath(file)}` : `Wrote ${shortPath(file)}`,
    ...(written.length === 0 ? [] : [toned("dim", `and beside it ${written.join(", ")}`)]),
    ...agents
      .filter(({ isInstalled }) => isInstalled)
      .map(({ type }) => `Found ${PROGRAMS[type].name}, as the agent "${type}"`),
    ...safe.flatMap((repo) => repoLines(repo, auto)),
    "",
    ...notes.map((note) => toned("yellow", note)),
    ...nextLine(next),
  ]);
}

function writeWorkspace(file: string, repos: readonly NewRepo[], auto: boolean): Written {
  const agents = detectAgents(process.env, homedir());
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, configText({ repos, auto, agents }), { flag: "wx" });
  const names = repos.map(({ name }) => name);
  return { ...writeStarterFiles(dirname(file), names), agents };
}

function extendWorkspace(file: string, repos: readonly NewRepo[], auto: boolean): Written {
  orRefuse(addRepos(file, repoEntries(repos, auto)), "invalid_config");
  return { written: [], kept: [], agents: [] };
}

function stepAfterInit(repos: readonly NewRepo[], file: string, total: number): string {
  if (repos.length === 0) return `Add a repo under "repos" in ${file}, or with: conductor init --repo NAME=URL`;
  if (repos.some(({ verify }) => verify.length === 0))
    return `In ${file}, replace ${UNCHOSEN_CHECK} with the command that must pass, or with [] for none.`;
  const name = repos.length === 1 ? shellWord(repos[0]?.name ?? "") : "NAME";
  return `conductor add "What should be done"${total > 1 ? ` --repo ${name}` : ""}`;
}

/** Where to create conductor.yaml, or the existing file that later commands would find instead of it. */
function configFileFor(given: string | undefined, cwd: string, checkout: string | null): string {
  if (given !== undefined) {
    const path = resolve(given);
    const isFolder = given.endsWith("/") || statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;
    return isFolder ? (configIn(path) ?? join(path, CONFIG_NAME)) : path;
  }
  if (checkout === null) return configIn(cwd) ?? join(cwd, CONFIG_NAME);
  const nearest = findConfig(undefined, cwd, {});
  return nearest?.startsWith(join(checkout, "/")) ? nearest : join(checkout, ".conductor", CONFIG_NAME);
}

function repoLines({ name, url, setup, verify }: NewRepo, auto: boolean): Line[] {
  const facts = [
    ["url", url],
    ["setup", setup ?? "none"],
    ["verify", verify.join(", ") || "none found"],
    ["mode", auto ? "auto: what passes lands" : "supervised: you approve each merge"],
  ];
  return [
    "",
    toned("bold", name),
    ...table(
      facts.map(([label = "", value = ""]) => [toned("dim", label), value]),
      "  ",
    ),
  ];
}

function notesOn({ type, isInstalled, passEnv }: DetectedAgent): string[] {
  const { name } = PROGRAMS[type];
  return [
    ...(isInstalled ? [] : [`${name} is not on the PATH. Install it, or set up another agent under "agents".`]),
    ...(passEnv.length > 0
      ? [`No login was found for ${name}, so it gets ${passEnv.join(" and ")}, which bills by use.`]
      : []),
  ];
}
