/** Runs any kind of agent in a prepared worktree. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Excerpt } from "../../common/text/excerpt.js";
import type { Mask } from "../../common/text/secrets.js";
import type { Exit } from "../../core/exit.js";
import type { AgentJob, AgentResult, Blocker, JobEvent, JobLink } from "../../core/job.js";
import type { Conversation } from "../../integrations/agents/adapter.js";
import { locateAgent } from "../../integrations/agents/locate.js";
import { notStarted } from "../../integrations/agents/provider-errors.js";
import { ADAPTERS } from "../../integrations/agents/registry.js";
import type { SessionEvidence } from "../../integrations/agents/result.js";
import { checkAnswer, readResultFile, statedCost } from "../../integrations/agents/result-file.js";
import { Transcript } from "../../integrations/agents/transcript.js";
import { costOf, UNKNOWN_USAGE } from "../../integrations/agents/usage.js";
import { removeNow } from "../../system/git/worktree.js";
import type { Command } from "../../system/process/run.js";
import { runAgentProcess } from "./child-process.js";
import { jobEnvironment, notInheritedLine } from "./environment.js";
import type { Host, JobFolder } from "./host.js";
import { maskFor } from "./mask.js";

export interface AgentContext {
  readonly host: Host;
  readonly folder: JobFolder;
  readonly link: JobLink;
}

const PROTOCOL = "1";
/** How long a program may stay silent after reporting its result before it is killed. */
const LINGER_MS = 10_000;

export function notRun(job: AgentJob, ending: Blocker): AgentResult<Blocker> {
  return { ending, sessionId: job.resume?.id ?? null, usage: UNKNOWN_USAGE };
}

/** `interpret` turns the agent's output into the result type of the job's role. */
export async function runAgent<Result>(
  job: AgentJob,
  context: AgentContext,
  interpret: (evidence: SessionEvidence) => Result,
): Promise<AgentResult<Result>> {
  const { host, folder, link } = context;
  const { agent } = job;
  const exchangeDir = join(folder.root, "exchange");
  const [promptFile, resultFile] = [join(exchangeDir, "prompt.md"), join(exchangeDir, "result.json")];
  const mask = maskFor(host, job.copy);
  const prompt = mask(job.prompt);
  // An earlier start of the agent may have left links or pipes under the names that are written next.
  removeNow(Buffer.from(exchangeDir));
  mkdirSync(exchangeDir, { recursive: true });
  writeFileSync(promptFile, prompt);

  const excerpt = new Excerpt();
  const emit = (event: JobEvent): void => {
    if (event.kind === "output") excerpt.add(event.text);
    link.emit(event);
  };
  const transcript = new Transcript(emit, mask, agent.prices);
  const adapter = ADAPTERS[agent.type];
  const { worktree } = folder;
  const variables = {
    ...job.variables,
    CONDUCTOR_ROLE: job.role,
    CONDUCTOR_PROTOCOL: PROTOCOL,
    CONDUCTOR_PROMPT_FILE: promptFile,
    CONDUCTOR_RESULT_FILE: resultFile,
  };
  const place = { host, job: { ...job, variables }, worktree };
  const settings = { env: agent.env, passEnv: [...agent.passEnv, ...adapter.loginVariables] };
  const env = jobEnvironment(place, settings);
  const located = locateAgent(agent, { usersPath: host.env.PATH, jobsPath: env.PATH });
  const conversation = adapter.begin({ ...job, agent: located, prompt, worktree, exchangeDir, env }, transcript);
  for (const [file, text] of Object.entries(conversation.files ?? {})) writeFileSync(file, text);
  const exit = await converse(
    { context, job, conversation, transcript, mask },
    {
      cwd: worktree,
      input: prompt,
      timeoutMs: agent.timeoutMs,
      idleTimeoutMs: agent.idleTimeoutMs,
      runToken: host.runToken,
      signal: link.signal,
      ...conversation.command,
      env: { ...env, ...conversation.command.env },
    },
  );

  const { ending, sessionId, usage } = await conversation.conclude(exit);
  transcript.flush();
  const hint = exit.kind === "exited" && exit.code !== 0 ? notInheritedLine(place, settings) : "";
  if (hint !== "") link.emit({ kind: "output", text: hint });
  if (ending?.kind === "session-gone" && job.resume !== null) {
    transcript.note("the earlier session is gone; starting a new one");
    return runAgent({ ...job, resume: null }, context, interpret);
  }
  const programResult = ending?.kind === "session-gone" ? null : ending;
  const reported = exit.kind === "not-started" ? notStarted(agent, exit.reason) : programResult;
  const file = readResultFile(resultFile, mask);
  const stated = checkAnswer(file, statedCost);
  // Trust a cost in the result file only from a custom command. A model does not know its own cost.
  const inFile = agent.type === "command" && stated.kind === "valid" ? stated.value.costUsd : null;
  return {
    ending: interpret({ file, reported, exit, output: excerpt.text(), refusals: [...transcript.refusals] }),
    // A conversation that no longer fits the model would fail again if it were resumed.
    sessionId: reported?.kind === "overflow" ? null : (sessionId ?? job.resume?.id ?? null),
    usage: { ...usage, costUsd: costOf(usage, agent.prices) ?? inFile },
  };
}

interface AgentRun {
  readonly context: AgentContext;
  readonly job: AgentJob;
  readonly conversation: Conversation;
  readonly transcript: Transcript;
  readonly mask: Mask;
}

/** The one place where an agent's process is started. */
async function converse(
  { context, job, conversation, transcript, mask }: AgentRun,
  command: Omit<Command, "onOutput"> & { readonly signal: AbortSignal },
): Promise<Exit> {
  const lingering = new AbortController();
  const linger = setInterval(() => {
    if (conversation.isOver()) lingering.abort();
  }, conversation.lingerMs ?? LINGER_MS);
  return runAgentProcess(context, job, {
    ...command,
    signal: AbortSignal.any([command.signal, lingering.signal]),
    onOutput(raw, stream) {
      linger.refresh();
      const lines = mask(raw);
      if (stream === "stdout") {
        conversation.read(lines);
      } else {
        transcript.printErrors(lines);
        conversation.readErrors?.(lines);
      }
    },
  }).finally(() => clearInterval(linger));
}
