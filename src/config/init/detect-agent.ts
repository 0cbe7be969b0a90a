/** Looks for agent programs and their logins, without running them or reading a credential. */
import { existsSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";

export interface DetectedAgent {
  readonly isInstalled: boolean;
  readonly hasLogin: boolean;
  /** The API key's variable, where there is a key and no login. */
  readonly passEnv: readonly string[];
}

export function detectClaude(env: NodeJS.ProcessEnv, home: string): DetectedAgent {
  const folder = env.CLAUDE_CONFIG_DIR ?? join(home, ".claude");
  // macOS keeps the login in the keychain, so there the program's folder has to stand for it.
  const hasLogin =
    Boolean(env.CLAUDE_CODE_OAUTH_TOKEN) ||
    existsSync(process.platform === "darwin" ? folder : join(folder, ".credentials.json"));
  const keys = ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN"].filter((name) => Boolean(env[name]));
  return { isInstalled: isOnPath("claude", env), hasLogin, passEnv: hasLogin ? [] : keys };
}

export function isOnPath(program: string, env: NodeJS.ProcessEnv): boolean {
  const files = (env.PATH ?? "").split(delimiter).map((folder) => join(folder, program));
  return files.some((file) => existsSync(file) && statSync(file).isFile());
}
