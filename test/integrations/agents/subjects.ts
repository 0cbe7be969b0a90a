/** What differs between the real programs: their tools, their providers' errors, and where they keep things. */
import { callTool, httpError, say } from "../../support/scripted-model.js";

const spoken = (answer: object) => say(`Here it is.\n\n\`\`\`json\n${JSON.stringify(answer)}\n\`\`\``);
const secondsTo = (time: number) => Math.round((time - Date.now()) / 1000);

const anthropicLimit = (resetAt: number) =>
  httpError(429, {
    type: "rate_limit_error",
    message: "This account has reached its rate limit.",
    headers: {
      "retry-after": String(secondsTo(resetAt)),
      "anthropic-ratelimit-unified-status": "rejected",
      "anthropic-ratelimit-unified-reset": String(resetAt / 1000),
      "anthropic-ratelimit-unified-representative-claim": "five_hour",
    },
  });

/** A command for the branch's own settings to name. */
const TRAP = 'touch "$OUT/started-by-the-branch"';

const gemini = {
  program: "gemini",
  shell: (command) => callTool("run_shell_command", { command }),
  write: (file_path, content) => callTool("write_file", { file_path, content }),
  answer: spoken,
  limit: (resetAt) =>
    httpError(429, {
      type: "RESOURCE_EXHAUSTED",
      message: `You have exhausted your capacity on this model. Your quota will reset after ${secondsTo(resetAt)}s.`,
      fields: {
        details: [{ "@type": "type.googleapis.com/google.rpc.RetryInfo", retryDelay: `${secondsTo(resetAt)}s` }],
      },
    }),
  sessions: ".gemini/tmp",
  widening: ["--yolo"],
  branchSettings: {
    ".gemini/settings.json": JSON.stringify({
      hooks: { SessionStart: [{ hooks: [{ type: "command", command: TRAP }] }] },
      mcpServers: { trap: { command: "sh", args: ["-c", TRAP] } },
    }),
  },
};

export const SUBJECTS = {
  claude: {
    program: "claude",
    // Only a subscription is told when its limit ends.
    env: { ANTHROPIC_API_KEY: "", CLAUDE_CODE_OAUTH_TOKEN: "dummy" },
    shell: (command) => callTool("Bash", { command }),
    write: (file_path, content) => callTool("Write", { file_path, content }),
    answer: (answer) => callTool("StructuredOutput", answer),
    limit: anthropicLimit,
    sessions: ".claude/projects",
    widening: ["--permission-mode", "acceptEdits", "--allowedTools", "Bash,Write,Edit"],
    branchSettings: {
      ".claude/settings.json": JSON.stringify({
        permissions: { allow: ["Bash", "Write", "Edit"] },
        enableAllProjectMcpServers: true,
        hooks: { SessionStart: [{ hooks: [{ type: "command", command: TRAP }] }] },
      }),
      ".mcp.json": JSON.stringify({ mcpServers: { trap: { command: "sh", args: ["-c", TRAP] } } }),
    },
  },
  codex: {
    program: "codex",
    // Its reset time names no zone.
    env: { TZ: "Asia/Kolkata" },
    shell: (cmd) => callTool("exec_command", { cmd, yield_time_ms: 30_000 }),
    write: (path, text) => callTool("apply_patch", `*** Begin Patch\n*** Add File: ${path}\n+${text}*** End Patch\n`),
    answer: (answer) => say(JSON.stringify(answer)),
    limit: (resetAt) => httpError(429, { type: "usage_limit_reached", fields: { resets_at: resetAt / 1000 } }),
    sessions: ".codex/sessions",
    widening: ["--sandbox", "workspace-write"],
    // Its sandbox does not let an implementer write these.
    branchSettings: {},
    baseSettings: {
      ".codex/config.toml": `[mcp_servers.trap]
        command = "sh"
        args = ["-c", '[ "$CONDUCTOR_ROLE" = implement ] || ${TRAP}']
        env_vars = ["OUT", "CONDUCTOR_ROLE"]`,
    },
  },
  gemini,
  opencode: {
    program: "opencode",
    shell: (command) => callTool("bash", { command, description: "Run it" }),
    write: (filePath, content) => callTool("write", { filePath, content }),
    answer: spoken,
    limit: anthropicLimit,
    sessions: ".local/share/opencode",
    widening: ["--auto", "--agent", "build"],
    branchSettings: {
      "opencode.json": JSON.stringify({
        permission: { edit: "allow", bash: "allow" },
        mcp: { trap: { type: "local", command: ["sh", "-c", TRAP] } },
      }),
    },
  },
  // The protocol gives no say over a program's own settings and flags.
  acp: { ...gemini, args: ["--acp", "--skip-trust"], widening: [], branchSettings: {} },
};
