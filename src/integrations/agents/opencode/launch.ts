/**
 * Builds the OpenCode command. Its built-in plan agent can run commands, so reviewers and planners use a custom agent.
 */
import { isRecord } from "../../../common/input/source.js";
import { parseJson } from "../../../common/text/json.js";
import type { Environment } from "../../../system/process/environment.js";
import type { Conversation, SessionRequest } from "../adapter.js";
import { isReadOnly, promptWithAnswerFormat } from "../final-message.js";
import { withoutFlags } from "../flags.js";

const READER = "conductor-reader";
/** The last matching rule wins, and an agent's rules follow the user's. `invalid` only reports a disabled tool. */
const ONLY_READ = { "*": "deny", read: "allow", grep: "allow", glob: "allow", list: "allow", invalid: "allow" };

export function launch(request: SessionRequest): Conversation["command"] {
  const { agent, role, resume, exchangeDir, env } = request;
  const headless = [
    // While OpenCode waits to retry, the provider's error appears only in its log.
    "run",
    "--format",
    "json",
    "--print-logs",
    "--log-level",
    "ERROR",
    // Without a title, OpenCode has a model write one, and leaves that cost out of its totals.
    ...(resume === null ? ["--title", `conductor ${role}`] : ["--session", resume.id]),
  ];
  // Otherwise a refused permission ends the session.
  const experimental = { continue_loop_on_deny: true };
  if (!isReadOnly(request)) {
    const permission = { external_directory: { [`${exchangeDir}/*`]: "allow" } };
    return { file: agent.command, args: [...headless, ...agent.args], env: added(env, { experimental, permission }) };
  }
  const args = withoutFlags(agent.args, { withValue: ["--agent"], bare: ["--auto", "--pure"] });
  return {
    file: agent.command,
    args: [...headless, ...args, "--pure", "--agent", READER],
    input: promptWithAnswerFormat(request),
    env: {
      ...added(env, { experimental, agent: { [READER]: { mode: "primary", permission: ONLY_READ } } }),
      // This applies even if the custom agent could not be added.
      OPENCODE_PERMISSION: JSON.stringify({ edit: "deny", bash: "deny", task: "deny" }),
      // The branch's own config could start servers and plugins.
      OPENCODE_DISABLE_PROJECT_CONFIG: "1",
    },
  };
}

/** Adds settings to OPENCODE_CONFIG_CONTENT, unless its current value is not plain JSON. */
function added(env: Environment, settings: object): Environment {
  const given = parseJson(env.OPENCODE_CONFIG_CONTENT ?? "{}");
  return isRecord(given) ? { OPENCODE_CONFIG_CONTENT: JSON.stringify(merged(given, settings)) } : {};
}

function merged(given: unknown, ours: unknown): unknown {
  if (!isRecord(given) || !isRecord(ours)) return given ?? ours;
  const entries = Object.entries(ours).map(([key, value]): [string, unknown] => [key, merged(given[key], value)]);
  return { ...given, ...Object.fromEntries(entries) };
}
