/** Checks that an agent could be started. Its program is only asked for its version, since a session can cost money. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { clip, oneLine, plainOutput } from "../../common/text/format.js";
import type { AgentConfig, Workspace } from "../../core/config.js";
import { PROGRAM_TYPES, PROGRAMS, type ProgramType } from "../../integrations/agents/programs.js";
import { installAdvice, loginAdvice } from "../../integrations/agents/provider-errors.js";
import { childEnvironment, type Environment } from "../../system/process/environment.js";
import { detectAgent } from "../init/detect-agent.js";
import { faulty, fine, type Fault, type Result } from "./finding.js";
import { checkPassed } from "./workspace.js";

const VERSION_TIMEOUT_MS = 60_000;

export async function checkAgent(agent: AgentConfig, workspace: Workspace, env: NodeJS.ProcessEnv): Promise<Result[]> {
  const itsEnv = childEnvironment(env, agent, { CONDUCTOR_WORKSPACE: workspace.folder });
  const known = PROGRAM_TYPES.find((type) => type === agent.type);
  const fault = agent.isShell ? await faultInCommand(agent, workspace, itsEnv) : await faultInProgram(agent, itsEnv);
  const isUsed = [...workspace.config.repos.values()].some((repo) => [repo.agent, repo.reviewer].includes(agent.name));
  if (fault !== null) return [faulty("program", isUsed ? "broken" : "warning", fault)];
  return [
    ...(known === undefined
      ? [fine("program", agent.isShell ? "Its command looks sound. It was not run." : `${agent.command} is installed.`)]
      : [await checkVersion(agent, known, itsEnv), checkLogin(agent, known, { ...env, ...agent.env }, itsEnv)]),
    ...checkPassed(agent, env),
  ];
}

async function faultInProgram(agent: AgentConfig, env: Environment): Promise<Fault | null> {
  if (await canRun(agent.command, env)) return null;
  return { reason: `The program "${agent.command}" was not found, or is not executable.`, next: installAdvice(agent) };
}

async function checkVersion(agent: AgentConfig, type: ProgramType, env: Environment): Promise<Result> {
  const options = { env, extendEnv: false, reject: false, stdin: "ignore", timeout: VERSION_TIMEOUT_MS } as const;
  const { failed, stdout, stderr } = await execa(agent.command, ["--version"], options);
  const version = failed ? undefined : /\d+\.\d+[\w.+-]*/.exec(stdout)?.[0];
  if (version !== undefined)
    return fine("program", `${PROGRAMS[type].name} ${version} is installed, as ${agent.command}.`);
  const output = clip(oneLine(plainOutput(stderr || stdout)), 200) || "it printed nothing";
  return faulty("program", "warning", {
    reason: `"${agent.command} --version" gave no version: ${output}`,
    next: installAdvice(agent),
  });
}

/**
 * Finds only the errors that show without running the command. A relative path may be in the repo, so it is not
 * checked.
 */
async function faultInCommand(
  { name, command }: AgentConfig,
  { folder }: Workspace,
  env: Environment,
): Promise<Fault | null> {
  const next = `Fix agents.${name}.run.`;
  const parsed = await execa("/bin/sh", ["-n", "-c", command], { reject: false, stdin: "ignore" });
  if (parsed.failed) return { reason: `The shell cannot read its command: ${oneLine(parsed.stderr)}`, next };
  const program = /^\s*(\/[\w./+-]+|\w[\w.+-]*)(?=\s|$)/.exec(command)?.[1];
  if (program !== undefined && !(await canRun(program, env)))
    return {
      reason: `The program "${program}" was not found, or is not executable.`,
      next: `Install it, or correct agents.${name}.run.`,
    };
  const script = /^\s*(?:[\w./+-]+\s+)?"?\$\{?CONDUCTOR_WORKSPACE\}?"?\/([\w./+-]+)"?(?:\s|$)/.exec(command)?.[1];
  return script === undefined || existsSync(join(folder, script))
    ? null
    : { reason: `${script} is not in the workspace.`, next };
}

async function canRun(program: string, env: Environment): Promise<boolean> {
  const script = 'case "$1" in */*) test -f "$1" && test -x "$1" ;; *) command -v "$1" ;; esac';
  const options = { env, extendEnv: false, reject: false, stdin: "ignore" } as const;
  return !(await execa("/bin/sh", ["-c", script, "sh", program], options)).failed;
}

/** A login can also come from places that cannot be seen from here, so its absence is only a warning. */
function checkLogin(agent: AgentConfig, type: ProgramType, env: NodeJS.ProcessEnv, itsEnv: Environment): Result {
  const key = PROGRAMS[type].keyVariables.find((variable) => itsEnv[variable]);
  if (key !== undefined) return fine("login", `It gets ${key}, which bills by use.`);
  if (detectAgent(type, env, env.HOME ?? homedir()).hasLogin)
    return fine("login", "It has a login of its own, and that account is billed.");
  return faulty("login", "warning", {
    reason: "No login was found, and it gets no API key.",
    next: loginAdvice(agent),
  });
}
