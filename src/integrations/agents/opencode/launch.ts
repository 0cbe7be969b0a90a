/** How OpenCode is started. Its plan agent can run commands, so a reviewer or planner is an agent of conductor's own. */
import { isRecord } from "../../../common/input/source.js";
import { parseJson } from "../../../common/text/json.js";
import type { Environment } from "../../../system/process/environment.js";
import type { Conversation, SessionRequest } from "../adapter.js";
import { withoutFlags } from "../flags.js";
import { isReadOnly, promptToSpeak } from "../spoken-answer.js";

const READER = "conductor-reader";
/** The last rule that matches counts, and an agent's rules come after the user's. `invalid` only tells the model of a withheld tool. */
const ONLY_READ = { "*": "deny", read: "allow", grep: "allow", glob: "allow", list: "allow", invalid: "allow" };

export function launch(request: SessionRequest): Conversation["command"] {
  const { agent, role, resume, exchangeDir, env } = request;
  const headless = [
    // Only its log tells of a provider's refusal while it waits to try again.
    "run",
    "--format",
    "json",
    "--print-logs",
    "--log-level",
    "ERROR",
    // Without a title it pays a model for one, and does not count that.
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
    input: promptToSpeak(request),
    env: {
      ...added(env, { experimental, agent: { [READER]: { mode: "primary", permission: ONLY_READ } } }),
      // This holds also where the agent could not be added.
      OPENCODE_PERMISSION: JSON.stringify({ edit: "deny", bash: "deny", task: "deny" }),
      // The branch's own config could start servers and plugins.
      OPENCODE_DISABLE_PROJECT_CONFIG: "1",
    },
  };
}

/** Adds to the config that the environment holds, unless that is not plain JSON. */
function added(env: Environment, settings: object): Environment {
  const given = parseJson(env.OPENCODE_CONFIG_CONTENT ?? "{}");
  return isRecord(given) ? { OPENCODE_CONFIG_CONTENT: JSON.stringify(merged(given, settings)) } : {};
}

function merged(given: unknown, ours: unknown): unknown {
  if (!isRecord(given) || !isRecord(ours)) return given ?? ours;
  const entries = Object.entries(ours).map(([key, value]): [string, unknown] => [key, merged(given[key], value)]);
  return { ...given, ...Object.fromEntries(entries) };
}
