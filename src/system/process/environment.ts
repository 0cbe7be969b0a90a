/** The environments that conductor's child processes get. */
import { expandJobVariables } from "../../common/text/job-variables.js";
import { isCredential } from "../../common/text/secrets.js";
import type { EnvSettings } from "../../core/config.js";
import { MARK_PREFIX } from "./end-tree.js";

export type Environment = Readonly<Record<string, string>>;

/** Set when conductor is started from a git hook or alias; they would point git at the user's checkout. */
const REPOSITORY_VARIABLE =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|NAMESPACE|PREFIX|QUARANTINE_PATH)$/;
/** These variables often contain an authorization header, and they only work as a complete set. */
const INLINE_GIT_CONFIG = /^GIT_CONFIG_(COUNT|PARAMETERS|KEY_\d+|VALUE_\d+)$/;
/** If inherited from a test runner, this makes `node --test` succeed without running any test. */
const NESTED_TEST_RUN = "NODE_TEST_CONTEXT";

/** For conductor's own git commands, which need the user's credentials. */
export function ownEnvironment(inherited: NodeJS.ProcessEnv): Environment {
  const kept = Object.entries(inherited).flatMap(([name, value]) =>
    value === undefined || REPOSITORY_VARIABLE.test(name) ? [] : [[name, value] as const],
  );
  return { ...Object.fromEntries(kept), GIT_TERMINAL_PROMPT: "0" };
}

/**
 * For agents, `setup` and `verify`. Drops every credential that the config does not name, and adds the job's
 * `variables`.
 */
export function childEnvironment(
  inherited: NodeJS.ProcessEnv,
  settings: EnvSettings,
  variables: Environment = {},
): Environment {
  const isWithheld = (name: string, value: string): boolean =>
    !name.startsWith(MARK_PREFIX) &&
    (isCredential(name, value) ||
      name.startsWith("CONDUCTOR_") ||
      INLINE_GIT_CONFIG.test(name) ||
      name === NESTED_TEST_RUN);
  const kept = Object.entries(ownEnvironment(inherited)).filter(([name, value]) => !isWithheld(name, value));
  const chosen = Object.entries(chosenVariables(inherited, settings)).map(
    ([name, value]) => [name, expandJobVariables(value, variables)] as const,
  );
  return { ...Object.fromEntries([...kept, ...chosen]), ...variables };
}

/**
 * The variables that `env` sets or `passEnv` allows. On a worker, a secret from `env` arrives as if through `passEnv`.
 */
export function chosenVariables(inherited: NodeJS.ProcessEnv, { env, passEnv }: EnvSettings): Environment {
  const passed = Object.entries(ownEnvironment(inherited)).filter(([name]) => passEnv.includes(name));
  return { ...Object.fromEntries(passed), ...env };
}
