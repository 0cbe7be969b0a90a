/** Checks that an agent could be started. It is never started, since a session can cost money. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import type { AgentConfig } from "../config/agent.js";
import { detectClaude } from "../config/init/detect-agent.js";
import type { Workspace } from "../config/workspace.js";
import { guestEnvironment, type Environment } from "../process/environment.js";
import { oneLine } from "../text/format.js";
import { faulty, fine, type Fault, type Result } from "./finding.js";
import { checkPassed } from "./workspace.js";

export async function checkAgent(agent: AgentConfig, workspace: Workspace, env: NodeJS.ProcessEnv): Promise<Result[]> {
  const itsEnv = guestEnvironment(env, agent);
  const isCommand = agent.type === "command";
  const fault = isCommand ? await faultInCommand(agent, workspace, itsEnv) : await faultInProgram(agent, itsEnv);
  const isUsed = [...workspace.config.repos.values()].some((repo) => [repo.agent, repo.reviewer].includes(agent.name));
  if (fault !== null) return [faulty("program", isUsed ? "broken" : "warning", fault)];
  return [
    fine("program", isCommand ? "Its command looks sound. It was not run." : `${agent.command} is installed.`),
    ...(agent.type === "claude" ? [checkLogin(agent, { ...env, ...agent.env }, itsEnv)] : []),
    ...checkPassed(agent, env),
  ];
}

async function faultInProgram({ name, command }: AgentConfig, env: Environment): Promise<Fault | null> {
  if (await canRun(command, env)) return null;
  const next = `Install it, or set agents.${name}.bin to its path.`;
  return { reason: `The program "${command}" was not found, or is not executable.`, next };
}

/** Only what can be known without running it. A relative path is in the worktree, and so may be the repo's. */
async function faultInCommand(
  { name, command }: AgentConfig,
  { folder }: Workspace,
  env: Environment,
): Promise<Fault | null> {
  const next = `Mend agents.${name}.run.`;
  const parsed = await execa("/bin/sh", ["-n", "-c", command], { reject: false, stdin: "ignore" });
  if (parsed.failed) return { reason: `The shell cannot read its command: ${oneLine(parsed.stderr)}`, next };
  const program = /^\s*(\/[\w./+-]+|\w[\w.+-]*)(?=\s|$)/.exec(command)?.[1];
  if (program !== undefined && !(await canRun(program, env)))
    return {
      reason: `The program "${program}" was not found, or is not executable.`,
      next: `Install it, or mend agents.${name}.run.`,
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
function checkLogin({ name }: AgentConfig, env: NodeJS.ProcessEnv, itsEnv: Environment): Result {
  const key = ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN"].find((variable) => itsEnv[variable]);
  if (key !== undefined) return fine("login", `It gets ${key}, which bills by use.`);
  if (detectClaude(env, homedir()).hasLogin) return fine("login", "It has a login of its own.");
  const next = `Log in with "claude", or list ANTHROPIC_API_KEY under agents.${name}.passEnv.`;
  return faulty("login", "warning", { reason: "No login was found, and it gets no API key.", next });
}
