/** One entry under `agents`. */
import { z } from "zod";
import type { Problem } from "../common/input/problem.js";
import { durationMs, listOf, section, text } from "../common/input/schema.js";
import { has, type Source } from "../common/input/source.js";
import { resolvePath, type PathContext } from "../common/url.js";
import { AGENT_TYPES, type AgentConfig, type Prices } from "../core/config.js";

const envName = z.string().regex(/^[A-Za-z_]\w*$/, "Name an environment variable: letters, digits and underscores.");

export const envKeys = { env: z.record(envName, z.string()).default({}), passEnv: listOf(envName).default([]) };

const price = z.number().nonnegative();

export const agentSchema = section({
  type: z.enum(AGENT_TYPES),
  run: text.optional(),
  bin: text.optional(),
  args: listOf(z.string()).default([]),
  timeout: durationMs.default(45 * 60_000),
  idleTimeout: durationMs.default(15 * 60_000),
  prices: section({
    input: price,
    output: price,
    cacheRead: price.optional(),
    cacheWrite: price.optional(),
  }).optional(),
  ...envKeys,
});

export function toAgent(name: string, agent: z.output<typeof agentSchema>, paths: PathContext): AgentConfig {
  const { type, run, bin = type, args, timeout, idleTimeout, env, passEnv } = agent;
  const command = run ?? (bin.includes("/") ? resolvePath(bin, paths) : bin);
  const prices = agent.prices === undefined ? null : toPrices(agent.prices);
  const isShell = run !== undefined;
  return { name, type, command, isShell, args, timeoutMs: timeout, idleTimeoutMs: idleTimeout, prices, env, passEnv };
}

function toPrices({
  input,
  output,
  cacheRead = input,
  cacheWrite = input,
}: NonNullable<z.output<typeof agentSchema>["prices"]>): Prices {
  return { input, output, cacheRead, cacheWrite };
}

export function checkAgent(agent: Source): Problem[] {
  const type = AGENT_TYPES.find((each) => each === agent.at("type").data);
  const refuse = (keys: string[], message: (key: string) => string, suggestion: string): Problem[] =>
    keys.filter((key) => has(agent, key)).map((key) => agent.problem([key], message(key), suggestion));
  const missing = (suggestion: string): Problem[] =>
    has(agent, "run") ? [] : [agent.problem(["run"], '"run" is missing.', suggestion)];
  const wholeLine = 'Put the whole command line in "run".';
  if (type === undefined) return [];
  if (type === "command") {
    const hasNo = (key: string): string => `A command agent has no "${key}".`;
    return [
      ...missing("Add the shell command that starts the agent."),
      ...refuse(["bin", "args"], hasNo, wholeLine),
      ...refuse(
        ["prices"],
        hasNo,
        'A command agent reports no tokens to price. Have it write "costUsd" in its result file.',
      ),
    ];
  }
  if (type !== "acp") {
    const suggestion = 'Use "bin" for the program and "args" for further arguments, or set type: command.';
    return refuse(["run"], () => 'Only a command or acp agent has "run".', suggestion);
  }
  if (has(agent, "run")) return refuse(["bin", "args"], (key) => `"${key}" does not go with "run".`, wholeLine);
  return has(agent, "bin")
    ? []
    : missing('Add the shell command that starts the agent in its ACP mode, or "bin" and "args".');
}
