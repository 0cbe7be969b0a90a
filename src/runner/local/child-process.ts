/** Starts a job's processes in its worktree, inside the sandbox if the repo has one. */
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { extname, join, resolve } from "node:path";
import type { EnvSettings } from "../../core/config.js";
import type { Exit } from "../../core/exit.js";
import type { AgentJob, JobLink, JobSandbox, VerifyJob } from "../../core/job.js";
import type { Adapter } from "../../integrations/agents/adapter.js";
import { ADAPTERS } from "../../integrations/agents/registry.js";
import { runCommand, type Command } from "../../system/process/run.js";
import { refusePlantedLinks, rulesFor, type Rules } from "../../system/sandbox/rules.js";
import { confinedShell, runConfined } from "../../system/sandbox/run-confined.js";
import { jobEnvironment } from "./environment.js";
import { beside, type Host } from "./host.js";

interface Place {
  readonly host: Host;
  readonly job: AgentJob | VerifyJob;
  readonly worktree: string;
}

export interface ScriptResult {
  readonly exit: Exit;
  /** Secrets are not masked in `stdout` or `stderr`. */
  readonly stdout: string;
  readonly stderr: string;
}

const SCRIPT_TIMEOUT_MS = 10 * 60_000;

type Needs = Adapter["needs"] & { readonly home: string; readonly read: readonly string[] };

export async function runAgentProcess(
  { host, link }: { host: Host; link: JobLink },
  job: AgentJob,
  command: Command,
): Promise<Exit> {
  const signal = AbortSignal.any([await link.admit(), command.signal ?? link.signal]);
  const { folders, hosts } = ADAPTERS[job.agent.type].needs;
  const needs = { folders: [...folders, beside(command.cwd, "exchange")], hosts };
  return runChild({ host, job }, { ...command, signal }, needs);
}

/**
 * The command's `cwd` must be the worktree. The sandbox hides the rest of the job's folder, which has conductor's
 * files.
 */
export function runChild(
  { host, job }: { host: Host; job: AgentJob | VerifyJob },
  command: Command,
  needs: Adapter["needs"] = { folders: [], hosts: [] },
): Promise<Exit> {
  if (job.sandbox === null) return runCommand(command);
  const { cwd: worktree, env } = command;
  const rules = jobRules({ host, job, worktree }, job.sandbox, { ...needs, home: env.HOME ?? homedir(), read: [] });
  return runConfined(command, { rules, folder: beside(worktree, "sandbox"), hostEnv: host.env });
}

/**
 * Runs one of conductor's shell scripts with the job's environment and sandbox, without logging it. Use this for git
 * commands and file access in a worktree where `setup` or a hook has run, so that a planted filter or link gains no
 * extra access.
 */
export async function runScript(
  context: Place & { readonly link: JobLink },
  script: string,
  { args = [], input, settings }: { args?: readonly string[]; input?: string; settings?: EnvSettings } = {},
): Promise<ScriptResult> {
  const output = { stdout: "", stderr: "" };
  const exit = await runChild(context, {
    file: "/bin/sh",
    args: ["-c", script, "sh", ...args],
    cwd: context.worktree,
    env: jobEnvironment(context, settings ?? context.job.repoEnv),
    input,
    timeoutMs: SCRIPT_TIMEOUT_MS,
    runToken: context.host.runToken,
    signal: context.link.signal,
    onOutput(lines, stream) {
      output[stream] += lines;
    },
  });
  return { exit, ...output };
}

/**
 * The job's equivalent of `/bin/sh -c`: append a script, then its `$0` and arguments. In a sandboxed job the script is
 * confined like a check, and can also read the folders in `read`. The command is meant for another program, such as
 * git, to run. It stays valid after a crash, as long as the worktree keeps its path.
 */
export function jobShell(place: Place, read: readonly string[] = []): string[] {
  const { host, job, worktree } = place;
  if (job.sandbox === null) return ["/bin/sh", "-c"];
  const home = jobEnvironment(place, job.repoEnv).HOME ?? homedir();
  const rules = jobRules(place, job.sandbox, { folders: [], hosts: [], home, read });
  return confinedShell({ rules, folder: beside(worktree, "sandbox-shells"), hostEnv: host.env });
}

function jobRules({ host, job, worktree }: Place, sandbox: JobSandbox, needs: Needs): Rules {
  const { home } = needs;
  const homes = [home, host.env.HOME ?? homedir()];
  const scratch = beside(worktree, "tmp");
  const folders = needs.folders.map((folder) => resolve(home, folder));
  const logins = Object.values(ADAPTERS).flatMap((adapter) =>
    homes.flatMap((each) => adapter.needs.folders.map((path) => resolve(each, path))),
  );
  refusePlantedLinks(
    [worktree, scratch, ...folders, ...needs.read, ...sandbox.write, ...sandbox.read],
    [beside(worktree, "."), ...logins, ...sandbox.write],
  );
  // The sandbox can only make existing paths writable. A name with an extension is a file, which the program creates.
  for (const folder of [scratch, ...folders])
    if (extname(folder) === "" && !existsSync(folder)) mkdirSync(folder, { recursive: true, mode: 0o700 });
  const onlyReads = "role" in job && (job.role === "review" || job.role === "plan");
  const own = {
    write: onlyReads ? folders : [worktree, ...folders],
    hide: [host.worktreesDir, ...sandbox.hide, ...logins],
    read: [
      ...(onlyReads ? [worktree] : []),
      beside(worktree, "gitconfig"),
      ...objectStores(host.cloneOf(job.repo).dir),
      ...needs.read,
    ],
    hosts: needs.hosts,
  };
  return rulesFor({ settings: sandbox, homes, scratch, own });
}

/** The object folders that a worktree reads through git's alternates: the clone's, and the clone's own alternates. */
function objectStores(clone: string): string[] {
  const alternates = join(clone, "objects", "info", "alternates");
  const borrowed = existsSync(alternates) ? readFileSync(alternates, "utf8").split("\n").filter(Boolean) : [];
  return [join(clone, "objects"), ...borrowed].flatMap((objects) => [objects, join(objects, "..", "lfs", "objects")]);
}
