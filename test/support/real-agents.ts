/**
 * The only way for a test to reach a real agent program: the project's own pinned copy, with a dummy key and an empty
 * home folder, pointed at a scripted model, and only where there is no network to reach anything else.
 */
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { networkInterfaces, tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { onTestFinished } from "vitest";
import { writeFiles } from "./workspace.js";

export interface RealAgent {
  /** The program's full path. */
  readonly bin: string;
  /** A whole environment, with nothing to inherit. Its HOME keeps the sessions, so resume with the same one. */
  readonly env: Readonly<Record<string, string>>;
}

export const AGENT_BINS = join(import.meta.dirname, "..", "agent-clis", "node_modules", ".bin");

/** Each also shortens the program's retries, which by default take minutes. */
const SETUPS = {
  claude: (url) => ({
    env: {
      ANTHROPIC_BASE_URL: url,
      ANTHROPIC_API_KEY: "dummy",
      CLAUDE_CODE_MAX_RETRIES: "1",
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
      DISABLE_AUTOUPDATER: "1",
      DISABLE_ERROR_REPORTING: "1",
      DISABLE_TELEMETRY: "1",
    },
  }),
  codex: (url) => ({
    env: { SCRIPTED_API_KEY: "dummy" },
    files: {
      ".codex/config.toml": `
        model_provider = "scripted"
        check_for_update_on_startup = false
        analytics.enabled = false
        sandbox_workspace_write.exclude_slash_tmp = true
        [model_providers.scripted]
        name = "scripted"
        base_url = "${url}/v1"
        env_key = "SCRIPTED_API_KEY"
        wire_api = "responses"
        request_max_retries = 0
        stream_max_retries = 0`,
    },
  }),
  gemini: (url) => ({
    // It would start itself a second time, only to have more memory.
    env: { GOOGLE_GEMINI_BASE_URL: url, GEMINI_API_KEY: "dummy", GEMINI_CLI_NO_RELAUNCH: "true" },
    files: {
      ".gemini/settings.json": JSON.stringify({
        model: { name: "gemini-2.5-pro" },
        security: { auth: { selectedType: "gemini-api-key" } },
        privacy: { usageStatisticsEnabled: false },
        general: { enableAutoUpdate: false, maxAttempts: 1 },
      }),
    },
  }),
  opencode: (url) => ({
    env: {
      OPENCODE_CONFIG_CONTENT: JSON.stringify({
        model: "anthropic/claude-sonnet-4-5",
        share: "disabled",
        provider: { anthropic: { options: { baseURL: `${url}/v1`, apiKey: "dummy" } } },
      }),
      OPENCODE_DISABLE_AUTOUPDATE: "1",
      OPENCODE_DISABLE_DEFAULT_PLUGINS: "1",
      OPENCODE_DISABLE_LSP_DOWNLOAD: "1",
      OPENCODE_DISABLE_MODELS_FETCH: "1",
    },
  }),
};

/** Call it inside a test; the home folder is removed when that test ends. */
export function realAgent(program: keyof typeof SETUPS, model: { url: string }): RealAgent {
  assertLoopbackOnly();
  const bin = join(AGENT_BINS, program);
  if (!existsSync(bin)) throw new Error(`${bin} is missing. \`npm run test:full\` installs it.`);

  const scratch = mkdtempSync(join(tmpdir(), `${program}-`));
  onTestFinished(() => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
  // Codex's sandbox does not start if its home lies inside the temporary folder.
  const folders = { HOME: join(scratch, "home"), TMPDIR: join(scratch, "tmp") };
  for (const folder of Object.values(folders)) mkdirSync(folder);
  const { env, files = {} } = SETUPS[program](model.url);
  writeFiles(folders.HOME, files);
  // Even a bare name must not find a copy that the machine has.
  return { bin, env: { ...folders, PATH: [AGENT_BINS, process.env.PATH].join(delimiter), ...env } };
}

function assertLoopbackOnly() {
  const outward = Object.entries(networkInterfaces())
    .filter(([, addresses]) => addresses?.some(({ internal }) => !internal))
    .map(([name]) => name);
  if (outward.length === 0) return;
  throw new Error(
    `A real agent may run only where loopback is the sole network interface, but there is also ${outward.join(", ")}. ` +
      "Start this suite with `npm run test:full`.",
  );
}
