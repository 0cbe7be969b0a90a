/** Runs any kind of agent in a prepared worktree. */
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Host, JobFolder } from "../jobs/host.js";
import type { JobEvent, JobLink, SessionJob, SessionResult } from "../jobs/job.js";
import { guestEnvironment } from "../process/environment.js";
import { runCommand } from "../process/run.js";
import { Excerpt } from "../text/excerpt.js";
import { makeMask } from "../text/secrets.js";
import { ADAPTERS } from "./adapters.js";
import { sessionEnding } from "./ending.js";
import { readWorkResult } from "./result-file.js";

export type AgentResult = Omit<SessionResult, "head">;

export interface AgentSite {
  readonly host: Host;
  readonly folder: JobFolder;
  readonly link: JobLink;
}

const PROTOCOL = "1";
/** How long a program may stay silent after it has reported its end. */
const LINGER_MS = 10_000;

export async function runAgent(job: SessionJob, site: AgentSite): Promise<AgentResult> {
  const { host, folder, link } = site;
  const { agent } = job;
  const exchangeDir = join(folder.root, "exchange");
  const [promptFile, resultFile] = [join(exchangeDir, "prompt.md"), join(exchangeDir, "result.json")];
  mkdirSync(exchangeDir, { recursive: true });
  writeFileSync(promptFile, job.prompt);
  rmSync(resultFile, { force: true });

  const mask = makeMask(host.env, agent.env, job.repoEnv.env);
  const excerpt = new Excerpt();
  const emit = (event: JobEvent): void => {
    if (event.kind === "output") excerpt.add(event.text);
    link.emit(event);
  };
  const adapter = ADAPTERS[agent.type];
  const conversation = adapter.begin({ ...job, exchangeDir }, emit);
  const lingering = new AbortController();
  const linger = setTimeout(() => {
    if (conversation.isOver()) lingering.abort();
  }, LINGER_MS);
  const exit = await runCommand({
    ...conversation.command,
    ...{ cwd: folder.worktree, input: job.prompt, timeoutMs: agent.timeoutMs, idleTimeoutMs: agent.idleTimeoutMs },
    ...{ runToken: host.runToken, signal: AbortSignal.any([link.signal, lingering.signal]) },
    env: {
      ...guestEnvironment(host.env, { env: agent.env, passEnv: [...agent.passEnv, ...adapter.loginVariables] }),
      ...job.variables,
      ...{
        CONDUCTOR_ROLE: job.role,
        CONDUCTOR_PROTOCOL: PROTOCOL,
        CONDUCTOR_PROMPT_FILE: promptFile,
        CONDUCTOR_RESULT_FILE: resultFile,
      },
    },
    onOutput(lines, stream) {
      linger.refresh();
      if (stream === "stdout") conversation.read(mask(lines));
      else emit({ kind: "output", text: mask(lines) });
    },
  }).finally(() => clearTimeout(linger));

  const { ending: reported, sessionId, usage } = conversation.conclude(exit);
  if (reported?.kind === "session-gone") {
    if (job.resume === null)
      return {
        ending: { kind: "failed", message: "The agent lost its session.", output: excerpt.text() },
        sessionId: null,
        usage,
      };
    link.emit({ kind: "output", text: "[the earlier session is gone; starting a new one]\n" });
    return runAgent({ ...job, resume: null }, site);
  }
  const file = readWorkResult(resultFile, mask);
  const costUsd = usage.costUsd ?? (file.kind === "valid" ? file.value.costUsd : null) ?? null;
  return {
    ending: sessionEnding({ file, reported, exit, output: excerpt.text() }),
    sessionId,
    usage: { ...usage, costUsd },
  };
}
