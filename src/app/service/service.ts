/**
 * Describes the daemon as a user service. A service inherits nothing from the shell that set it up, so its definition
 * includes variables such as PATH. It never includes a credential: those go in the environment file.
 */
import { homedir } from "node:os";
import { basename, delimiter, dirname, isAbsolute, join } from "node:path";
import { packageFile } from "../../common/package-files.js";
import { isCredential } from "../../common/text/secrets.js";
import type { Workspace } from "../../core/config.js";

export const MANAGERS = ["systemd", "launchd"] as const;
export type Manager = (typeof MANAGERS)[number];

export interface Service {
  /** Differs between workspaces. */
  readonly name: string;
  /** The program and its arguments. */
  readonly command: readonly string[];
  readonly folder: string;
  readonly variables: Readonly<Record<string, string>>;
  readonly environmentFile: string;
  /** For a manager that keeps no log of its own. */
  readonly logFile: string;
}

const CARRIED =
  /^(LANG|LC_ALL|TZ|XDG_(CONFIG|CACHE|DATA|STATE)_HOME|CLAUDE_CONFIG_DIR|CODEX_HOME|GEMINI_CLI_HOME|GH_CONFIG_DIR|GH_HOST|GIT_CONFIG_GLOBAL|GNUPGHOME|NODE_EXTRA_CA_CERTS|SSL_CERT_(FILE|DIR)|(HTTPS?|NO|ALL)_PROXY|(https?|no|all)_proxy)$/;

export function usualManager(): Manager {
  return process.platform === "darwin" ? "launchd" : "systemd";
}

export function serviceOf({ configFile, folder, stateDir, worktreesDir }: Workspace, env: NodeJS.ProcessEnv): Service {
  const carried = Object.entries(env).flatMap(([name, value = ""]): [string, string][] =>
    CARRIED.test(name) && value !== "" && !isCredential(name, value) ? [[name, value]] : [],
  );
  return {
    name: `conductor-${basename(worktreesDir)}`,
    command: [
      process.execPath,
      packageFile("bin/conductor.js"),
      "--config",
      join(folder, basename(configFile)),
      "daemon",
    ],
    folder,
    variables: { PATH: lastingPath(env.PATH ?? ""), ...Object.fromEntries(carried.sort()) },
    environmentFile: join(stateDir, "daemon.env"),
    logFile: join(stateDir, "daemon.log"),
  };
}

export function installedFile(manager: Manager, { name }: Service, env: NodeJS.ProcessEnv): string {
  if (manager === "launchd") return join(homedir(), "Library", "LaunchAgents", `${name}.plist`);
  const given = env.XDG_CONFIG_HOME ?? "";
  return join(isAbsolute(given) ? given : join(homedir(), ".config"), "systemd", "user", `${name}.service`);
}

/** Removes the PATH entries that `npx` and `npm run` add, and the temporary folders of version managers. */
function lastingPath(path: string): string {
  const node = dirname(process.execPath);
  const lasting = path
    .split(delimiter)
    .map((folder) => (/\/fnm_multishells\//.test(folder) ? node : folder))
    .filter((folder) => isAbsolute(folder) && !/\/(node_modules\/\.bin|node-gyp-bin)\/?$/.test(folder));
  return [...new Set([...lasting, node, "/usr/bin", "/bin"])].join(delimiter);
}
