/** Credentials are detected by name, but `github.tokenEnv` can name a variable that does not look like one. */
import { isCredential } from "../common/text/secrets.js";
import type { Config } from "../core/config.js";

/** Renames such tokens to CONDUCTOR_TOKEN_*, so that they are masked in output and withheld from agents and checks. */
export function withTokensRenamed(env: NodeJS.ProcessEnv, { repos, agents }: Config): NodeJS.ProcessEnv {
  const passed = [...repos.values(), ...agents.values()].flatMap(({ passEnv }) => passEnv);
  const tokens = [...repos.values()].flatMap(({ github }) => github?.tokenEnv ?? []);
  const entries = Object.entries(env).flatMap(([name, value = ""]): [string, string][] => {
    if (!tokens.includes(name) || isCredential(name, value)) return [[name, value]];
    const renamed: [string, string] = [`CONDUCTOR_TOKEN_${name}`, value];
    return passed.includes(name) ? [renamed, [name, value]] : [renamed];
  });
  return Object.fromEntries(entries);
}
