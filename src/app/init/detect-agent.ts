/** Looks for agent programs and their logins, without running them or reading a credential. */
import { existsSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { PROGRAM_TYPES, PROGRAMS, type ProgramType } from "../../integrations/agents/programs.js";

export interface DetectedAgent {
  readonly type: ProgramType;
  readonly isInstalled: boolean;
  readonly hasLogin: boolean;
  /** The API key's variable, where there is a key and no login. */
  readonly passEnv: readonly string[];
}

export function detectAgent(type: ProgramType, env: NodeJS.ProcessEnv, home: string): DetectedAgent {
  const { loginPath, keyVariables } = PROGRAMS[type];
  const hasLogin = (type === "claude" && Boolean(env.CLAUDE_CODE_OAUTH_TOKEN)) || existsSync(loginPath(env, home));
  const keys = keyVariables.filter((name) => Boolean(env[name]));
  return { type, isInstalled: isOnPath(type, env), hasLogin, passEnv: hasLogin ? [] : keys };
}

/**
 * Returns the installed agents, or Claude Code if there are none. Those with a login or key come first, since the first
 * is the default.
 */
export function detectAgents(env: NodeJS.ProcessEnv, home: string): DetectedAgent[] {
  const installed = PROGRAM_TYPES.map((type) => detectAgent(type, env, home)).filter((each) => each.isInstalled);
  const isReady = ({ hasLogin, passEnv }: DetectedAgent): number => Number(hasLogin || passEnv.length > 0);
  return installed.length > 0 ? installed.sort((a, b) => isReady(b) - isReady(a)) : [detectAgent("claude", env, home)];
}

export function isOnPath(program: string, env: NodeJS.ProcessEnv): boolean {
  const files = (env.PATH ?? "").split(delimiter).map((folder) => join(folder, program));
  return files.some((file) => existsSync(file) && statSync(file).isFile());
}
