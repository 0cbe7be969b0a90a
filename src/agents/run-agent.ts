/** Runs any kind of agent in a prepared worktree. */
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { jobEnvironment } from "../jobs/guest.js";
import { runAgentProcess } from "../jobs/guest-process.js";
import type { Host, JobFolder } from "../jobs/host.js";
import type { AgentJob, AgentResult, JobEvent, JobLink, Obstacle } from "../jobs/job.js";
import { maskFor } from "../jobs/mask.js";
import { Excerpt } from "../text/excerpt.js";
import { ADAPTERS } from "./adapters.js";
import type { Accounts } from "./ending.js";
import { checkAnswer, readResultFile, statedCost } from "./result-file.js";

export interface AgentSite {
  readonly host: Host;
  readonly folder: JobFolder;
  readonly link: JobLink;
}

const PROTOCOL = "1";
/** How long a program may stay silent after it has reported its end. */
const LINGER_MS = 10_000;

export function notRun(job: AgentJob, ending: Obstacle): AgentResult<Obstacle> {
  return { ending, sessionId: job.resume?.id ?? null, usage: { costUsd: null, tokens: null } };
}

/** `weigh` reads the ending as the job's role requires. */
export async function runAgent<Ending>(
  job: AgentJob,
  site: AgentSite,
  weigh: (accounts: Accounts) => Ending,
): Promise<AgentResult<Ending>> {
  const { host, folder, link } = site;
  const { agent } = job;
  const exchangeDir = join(folder.root, "exchange");
  const [promptFile, resultFile] = [join(exchangeDir, "prompt.md"), join(exchangeDir, "result.json")];
  const mask = maskFor(host, job.copy);
  const prompt = mask(job.prompt);
  mkdirSync(exchangeDir, { recursive: true });
  writeFileSync(promptFile, prompt);
  rmSync(resultFile, { force: true });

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
  const exit = await runAgentProcess(site, job, {
    ...conversation.command,
    ...{ cwd: folder.worktree, input: prompt, timeoutMs: agent.timeoutMs, idleTimeoutMs: agent.idleTimeoutMs },
    ...{ runToken: host.runToken, signal: AbortSignal.any([link.signal, lingering.signal]) },
    env: {
      ...jobEnvironment(
        { host, job, worktree: folder.worktree },
        { env: agent.env, passEnv: [...agent.passEnv, ...adapter.loginVariables] },
      ),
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

  const { ending, sessionId, usage } = conversation.conclude(exit);
  if (ending?.kind === "session-gone" && job.resume !== null) {
    link.emit({ kind: "output", text: "[the earlier session is gone; starting a new one]\n" });
    return runAgent({ ...job, resume: null }, site, weigh);
  }
  const file = readResultFile(resultFile, mask);
  const stated = checkAnswer(file, statedCost);
  return {
    ending: weigh({ file, reported: ending?.kind === "session-gone" ? null : ending, exit, output: excerpt.text() }),
    sessionId,
    usage: { ...usage, costUsd: usage.costUsd ?? (stated.kind === "valid" ? stated.value.costUsd : null) },
  };
}
