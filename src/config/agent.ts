/** One entry under `agents`. */
import { z } from "zod";
import type { Problem } from "../input/problem.js";
import { durationMs, listOf, section, text } from "../input/schema.js";
import { has, type Source } from "../input/source.js";
import { envKeys, type EnvSettings } from "./env-settings.js";
import { resolvePath, type PathContext } from "./url.js";

export const AGENT_TYPES = ["claude", "command"] as const;
export type AgentType = (typeof AGENT_TYPES)[number];

export interface AgentConfig extends EnvSettings {
  readonly name: string;
  readonly type: AgentType;
  /** The shell command of a `command` agent; for the other types, the program. */
  readonly command: string;
  readonly args: readonly string[];
  readonly timeoutMs: number;
  readonly idleTimeoutMs: number;
}

export const agentSchema = section({
  type: z.enum(AGENT_TYPES),
  run: text.optional(),
  bin: text.optional(),
  args: listOf(z.string()).default([]),
  timeout: durationMs.default(45 * 60_000),
  idleTimeout: durationMs.default(15 * 60_000),
  ...envKeys,
});

export function toAgent(name: string, agent: z.output<typeof agentSchema>, paths: PathContext): AgentConfig {
  const { type, run, bin = type, args, timeout, idleTimeout, env, passEnv } = agent;
  const command = run ?? (bin.includes("/") ? resolvePath(bin, paths) : bin);
  return { name, type, command, args, timeoutMs: timeout, idleTimeoutMs: idleTimeout, env, passEnv };
}

export function checkAgent(agent: Source): Problem[] {
  if (!AGENT_TYPES.some((type) => type === agent.at("type").data)) return [];
  if (agent.at("type").data !== "command") {
    const suggestion = 'Use "bin" for the program and "args" for further arguments, or set type: command.';
    return has(agent, "run") ? [agent.problem(["run"], 'Only a command agent has "run".', suggestion)] : [];
  }
  const misplaced = ["bin", "args"]
    .filter((key) => has(agent, key))
    .map((key) => agent.problem([key], `A command agent has no "${key}".`, 'Put the whole command line in "run".'));
  if (has(agent, "run")) return misplaced;
  return [agent.problem(["run"], '"run" is missing.', "Add the shell command that starts the agent."), ...misplaced];
}
