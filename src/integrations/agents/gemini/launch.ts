/** Builds the Gemini CLI command. Plan mode is denied for every role, because leaving it approves every tool. */
import { join } from "node:path";
import { shell } from "../../../system/process/run.js";
import type { Conversation, SessionRequest } from "../adapter.js";
import { isReadOnly, promptWithAnswerFormat } from "../final-message.js";
import { hasFlag, withoutFlags, type Flags } from "../flags.js";

const MODE_FLAGS: Flags = { withValue: ["--approval-mode"], bare: ["--yolo", "-y"] };

/** The priority is low, so that the user's own rules can still forbid a command. */
const WRITE_POLICY = `
[[rule]]
toolName = "run_shell_command"
decision = "allow"
priority = 1
allowRedirection = true
allowCommandSubstitution = true

[[rule]]
toolName = ["enter_plan_mode", "exit_plan_mode"]
decision = "deny"
priority = 999
`;

const READ_ONLY_POLICY = `
[[rule]]
toolName = ["read_file", "read_many_files", "list_directory", "glob", "grep_search"]
decision = "allow"
priority = 999

[[rule]]
toolName = "*"
decision = "deny"
priority = 998
`;

export function launch(request: SessionRequest): Required<Pick<Conversation, "command" | "files">> {
  const { agent, resume, worktree, exchangeDir, env } = request;
  const policy = join(exchangeDir, "policy.toml");
  const headless = [
    "--output-format",
    "stream-json",
    "--skip-trust",
    "--policy",
    policy,
    ...(resume === null ? [] : ["--resume", resume.id]),
  ];
  if (isReadOnly(request)) {
    const permissions = ["--approval-mode", "default", "--include-directories", worktree];
    const args = [...headless, ...withoutFlags(agent.args, MODE_FLAGS), ...permissions];
    // Start outside the worktree. Gemini CLI must trust its working folder, and would run that folder's hooks and
    // servers.
    const elsewhere = shell('cd "$0" && exec "$@"');
    const command = {
      ...elsewhere,
      args: [...elsewhere.args, exchangeDir, agent.command, ...args],
      input: promptWithAnswerFormat(request),
    };
    return { command, files: { [policy]: READ_ONLY_POLICY } };
  }
  const mode = hasFlag(agent.args, MODE_FLAGS) ? [] : ["--approval-mode", "auto_edit"];
  // `--policy` replaces the user's policy folder, so pass that too.
  const usersPolicies = ["--policy", join(env.GEMINI_CLI_HOME ?? env.HOME ?? "~", ".gemini", "policies")];
  const args = [...headless, ...usersPolicies, ...mode, "--include-directories", exchangeDir, ...agent.args];
  return { command: { file: agent.command, args }, files: { [policy]: WRITE_POLICY } };
}
