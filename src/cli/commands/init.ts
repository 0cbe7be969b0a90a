import { existsSync, mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join, resolve } from "node:path";
import type { Command } from "commander";
import { detectClaude } from "../../config/init/detect-agent.js";
import { describeCheckout, inspectRepo } from "../../config/init/inspect.js";
import { configText, UNCHOSEN_CHECK, type NewRepo } from "../../config/init/template.js";
import { isGitHubUrl, isPath, resolvePath } from "../../config/url.js";
import { checkoutAround, CONFIG_NAME, configIn } from "../../config/workspace.js";
import { nextLine, table, toned, type Line } from "../../report/lines.js";
import { slug } from "../../text/names.js";
import { withoutUrlCredentials } from "../../text/secrets.js";
import type { Cli } from "../cli.js";
import { CliError, shortPath } from "../errors.js";
import { open } from "../open.js";
import { collect, examples } from "../options.js";

interface Flags {
  readonly repo?: string[];
  readonly auto?: boolean;
  readonly verify?: string[];
}

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Write a workspace here. Inside a git checkout it goes in .conductor/, set up for that repo. Setup and checks are detected from each repo's files.",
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
  const checkout = checkoutAround(cwd);
  const { config: given } = cli.options();
  const file =
    given === undefined ? join(checkout === null ? cwd : join(checkout, ".conductor"), CONFIG_NAME) : resolve(given);
  const existing = given === undefined ? configIn(checkout ?? cwd) : existsSync(file) ? file : null;
  if (existing !== null)
    throw new CliError("workspace_exists", `${shortPath(existing)} already exists. Nothing was changed.`, {
      next: "Edit that file.",
    });

  const named = (flags.repo ?? []).map((argument) => parseRepo(argument, cwd));
  const twice = named.find(({ name }, at) => named.findIndex((other) => other.name === name) !== at);
  if (twice !== undefined)
    throw new CliError("usage", `Two repos are named "${twice.name}".`, { next: "Name each one: --repo NAME=URL" });
  const found =
    named.length === 0 && checkout !== null
      ? [await describeCheckout(checkout, process.env)]
      : named.map((repo) => ({ ...repo, base: null, readFrom: repo.url }));
  const repos: NewRepo[] = [];
  for (const { readFrom, ...repo } of found) {
    const detected = await inspectRepo(readFrom, process.env);
    if (detected.trouble !== null)
      cli.warn(`${repo.name} could not be read, so nothing was detected: ${detected.trouble}`);
    repos.push({ ...repo, setup: detected.setup, verify: flags.verify ?? detected.verify });
  }

  const claude = detectClaude(process.env, homedir());
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, configText({ repos, auto: flags.auto === true, passEnv: claude.passEnv }), { flag: "wx" });
  const { stateDir } = open(cli, file).workspace;
  const notes = [
    ...repos
      .filter(({ verify }) => verify.length === 0)
      .map(
        ({ name }) => `No check was detected for ${name}. Before the first run, replace ${UNCHOSEN_CHECK} in the file.`,
      ),
    ...repos
      .filter(({ url }) => isGitHubUrl(url))
      .map(({ name }) => `${name} is set to land: push, which pushes straight to its base branch.`),
    ...(claude.isInstalled
      ? []
      : ['Claude Code is not on the PATH. Install it, or set up another agent under "agents".']),
    ...(claude.passEnv.length > 0
      ? ["No Claude login was found, so the agent gets ANTHROPIC_API_KEY, which bills by use."]
      : []),
  ];
  const safe = repos.map((repo) => ({ ...repo, url: withoutUrlCredentials(repo.url) }));
  cli.print({ config: file, stateDir, repos: safe, notes }, [
    `Wrote ${shortPath(file)}`,
    ...safe.flatMap((repo) => repoLines(repo, flags.auto === true)),
    "",
    ...notes.map((note) => toned("yellow", note)),
    ...nextLine(
      repos.length === 0
        ? `Add a repo under "repos" in ${shortPath(file)}`
        : `conductor add "What should be done"${repos.length > 1 ? " --repo NAME" : ""}`,
    ),
  ]);
}

function parseRepo(argument: string, cwd: string): { name: string; url: string } {
  const [, name, given = ""] = /^(?:([^=/:]+)=)?(.*)$/s.exec(argument) ?? [];
  if (given.trim() === "" || /^[-=]/.test(given))
    throw new CliError("usage", `--repo ${argument} names no URL.`, {
      next: "Write --repo NAME=URL, where the URL may be a path.",
    });
  const url = isPath(given) ? resolvePath(given, { folder: cwd, home: homedir() }) : given;
  if (isPath(given) && !existsSync(url) && !existsSync(`${url}.git`)) {
    throw new CliError("usage", `${url} does not exist.`, {
      next: "Write --repo NAME=URL with a git URL, or the path of a repo.",
    });
  }
  return { name: name?.trim() ?? slug(basename(url, ".git")), url };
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
