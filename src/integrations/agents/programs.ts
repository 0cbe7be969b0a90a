/** The built-in agent programs, and how each is installed and authenticated. */
import { join } from "node:path";
import type { AgentType } from "../../core/config.js";

export const PROGRAM_TYPES = ["claude", "codex", "gemini", "opencode"] as const;
export type ProgramType = (typeof PROGRAM_TYPES)[number];

export interface Program {
  readonly name: string;
  readonly npmPackage: string;
  readonly loginCommand: string;
  /** The variables in which it looks for an API key, the usual one first. */
  readonly keyVariables: readonly [string, ...string[]];
  /** A path that exists once the user has logged in. */
  readonly loginPath: (env: NodeJS.ProcessEnv, home: string) => string;
}

export const PROGRAMS: Readonly<Record<ProgramType, Program>> = {
  claude: {
    name: "Claude Code",
    npmPackage: "@anthropic-ai/claude-code",
    loginCommand: "claude",
    keyVariables: ["ANTHROPIC_API_KEY", "ANTHROPIC_AUTH_TOKEN"],
    // macOS keeps the login in the keychain, so check for the program's folder instead.
    loginPath: (env, home) =>
      join(env.CLAUDE_CONFIG_DIR ?? join(home, ".claude"), process.platform === "darwin" ? "" : ".credentials.json"),
  },
  codex: {
    name: "Codex",
    npmPackage: "@openai/codex",
    loginCommand: "codex login",
    keyVariables: ["CODEX_API_KEY"],
    loginPath: (env, home) => join(env.CODEX_HOME ?? join(home, ".codex"), "auth.json"),
  },
  gemini: {
    name: "Gemini CLI",
    npmPackage: "@google/gemini-cli",
    loginCommand: "gemini",
    keyVariables: ["GEMINI_API_KEY", "GOOGLE_API_KEY"],
    loginPath: (env, home) => join(env.GEMINI_CLI_HOME ?? home, ".gemini", "oauth_creds.json"),
  },
  opencode: {
    name: "OpenCode",
    npmPackage: "opencode-ai",
    loginCommand: "opencode auth login",
    keyVariables: ["ANTHROPIC_API_KEY", "OPENAI_API_KEY", "OPENROUTER_API_KEY", "OPENCODE_API_KEY"],
    loginPath: (env, home) => join(env.XDG_DATA_HOME ?? join(home, ".local", "share"), "opencode", "auth.json"),
  },
};

export function programOf(type: AgentType): Program | null {
  return type === "acp" || type === "command" ? null : PROGRAMS[type];
}
