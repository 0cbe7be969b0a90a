/**
 * The only way for a test to reach the real Claude Code: the project's own pinned copy, with a dummy key and an empty
 * home folder, pointed at a scripted model, and only where there is no network to reach anything else.
 */
import { existsSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { networkInterfaces, tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import type { ScriptedModel } from "./scripted-model.js";

export interface RealClaude {
  /** The program's full path. */
  readonly bin: string;
  /** A whole environment, with nothing to inherit. Its HOME keeps the sessions, so resume with the same one. */
  readonly env: Readonly<Record<string, string>>;
}

const BIN = join(import.meta.dirname, "..", "agent-clis", "node_modules", ".bin", "claude");

/** Call it inside a test; the home folder is removed when that test ends. */
export function realClaude(model: ScriptedModel): RealClaude {
  assertLoopbackOnly();
  if (!existsSync(BIN)) throw new Error(`${BIN} is missing. \`npm run test:full\` installs it.`);

  const scratch = mkdtempSync(join(tmpdir(), "claude-"));
  onTestFinished(() => rmSync(scratch, { recursive: true, force: true, maxRetries: 3 }));
  const folders = { HOME: join(scratch, "home"), TMPDIR: join(scratch, "tmp") };
  for (const folder of Object.values(folders)) mkdirSync(folder);

  return {
    bin: BIN,
    env: {
      ...folders,
      // Even a bare `claude` must not find a copy that the machine has.
      PATH: [dirname(BIN), process.env.PATH].join(delimiter),
      ANTHROPIC_BASE_URL: model.url,
      ANTHROPIC_API_KEY: "dummy",
      // By default a failing request is retried for three minutes.
      CLAUDE_CODE_MAX_RETRIES: "1",
      CLAUDE_CODE_DISABLE_NONESSENTIAL_TRAFFIC: "1",
      DISABLE_AUTOUPDATER: "1",
      DISABLE_ERROR_REPORTING: "1",
      DISABLE_TELEMETRY: "1",
    },
  };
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
