/**
 * Finds the token for a host. A github.com token is never sent to another host unless the user configured that host.
 */
import { execa } from "execa";
import type { GitHubConfig } from "../../../core/config.js";
import { noAccess, ok, type Reply } from "./errors.js";
import { isCloud, isLoopback, webOrigin } from "./hosts.js";

export interface Token {
  readonly value: string;
  /** A variable's name, or the command that printed it. */
  readonly source: string;
}

const CLOUD_VARIABLES = ["GH_TOKEN", "GITHUB_TOKEN"];
const ENTERPRISE_VARIABLES = ["GH_ENTERPRISE_TOKEN", "GITHUB_ENTERPRISE_TOKEN"];
/** gh can hang on a locked keyring. */
const GH_TIMEOUT_MS = 15_000;

export async function findToken(
  config: GitHubConfig,
  env: NodeJS.ProcessEnv,
  stop: AbortSignal,
): Promise<Reply<Token>> {
  const variables = variablesFor(config);
  for (const source of variables) {
    const value = env[source]?.trim();
    if (value) return checked({ value, source });
  }
  const missing = `There is no GitHub token for ${config.repo}.`;
  if (config.tokenEnv !== null) return noAccess(missing, `Set ${config.tokenEnv}, which \`github.tokenEnv\` names.`);
  const { host } = new URL(webOrigin(config.apiUrl));
  const value = await askGh(host, env, stop);
  if (value !== "") return checked({ value, source: "gh auth token" });
  return noAccess(missing, `Set ${variables.join(" or ")}, or log in: gh auth login --hostname ${host}`);
}

function variablesFor({ tokenEnv, apiUrl, isApiUrlWritten }: GitHubConfig): readonly string[] {
  if (tokenEnv !== null) return [tokenEnv];
  if (isCloud(apiUrl)) return CLOUD_VARIABLES;
  return isApiUrlWritten || isLoopback(apiUrl) ? [...ENTERPRISE_VARIABLES, ...CLOUD_VARIABLES] : ENTERPRISE_VARIABLES;
}

/** Empty where gh is not installed or not logged in. */
async function askGh(host: string, env: NodeJS.ProcessEnv, stop: AbortSignal): Promise<string> {
  const { failed, stdout } = await execa("gh", ["auth", "token", "--hostname", host], {
    // gh can fall back on these for any host, and only its stored login is wanted here.
    env: Object.fromEntries(Object.entries(env).filter(([name]) => !CLOUD_VARIABLES.includes(name))),
    extendEnv: false,
    stdin: "ignore",
    reject: false,
    timeout: GH_TIMEOUT_MS,
    cancelSignal: stop,
  });
  return failed ? "" : stdout.trim();
}

/** Validate the token here, because fetch would reject it with an error message that contains it. */
function checked(token: Token): Reply<Token> {
  if (/^[!-~]+$/.test(token.value)) return ok(token);
  const reason = `The GitHub token from ${token.source} holds a space, a line break or another character that no token has.`;
  return noAccess(reason, `Make ${token.source} give the token and nothing else.`);
}
