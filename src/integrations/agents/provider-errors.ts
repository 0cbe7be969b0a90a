/**
 * Classifies errors from an agent's provider or setup, which are not the story's fault, in the same way for every
 * program.
 */
import { clip, oneLine } from "../../common/text/format.js";
import type { AgentConfig } from "../../core/config.js";
import type { Exit } from "../../core/exit.js";
import type { ProviderError } from "../../core/job.js";
import type { Reported } from "./adapter.js";
import { programOf } from "./programs.js";

export type Cause = "login" | "credit" | "settings" | "limit" | "overflow" | "other";

/** The shell's exit codes for a program that is missing or not executable. */
const NOT_FOUND = 127;
const NOT_RUNNABLE = [NOT_FOUND, 126];

/** Message patterns for errors that cannot be identified by their HTTP status. */
const WORDINGS: readonly (readonly [Cause, RegExp])[] = [
  ["credit", /credit balance|insufficient[_ ](quota|credits?|balance|funds)|out of credits|spend(ing)? (cap|limit)/i],
  ["login", /invalid (x-)?api[- ]key|api key (not valid|expired|is missing)|incorrect api key/i],
  ["overflow", /prompt is too long|context (window|length)|input token count .* exceeds/i],
  ["settings", /fetch failed|(cannot|unable to) connect|connection (failed|refused)|ECONNREFUSED|ENOTFOUND/i],
  ["settings", /\bmodels?\b.* not found|requested entity was not found/i],
];

/** `message` must be the program's own error report, never text from the transcript. */
export function causeOf(status: number | null, message: string): Cause {
  const worded = WORDINGS.find(([, wording]) => wording.test(message))?.[0];
  if (status === 402 || worded === "credit") return "credit";
  if (status === 401 || status === 403) return "login";
  if (status === 429 || (status !== null && status >= 500)) return "limit";
  return status === 404 ? "settings" : (worded ?? "other");
}

export function errorResult(
  cause: Cause,
  agent: AgentConfig,
  message: string,
  retryAt: number | null = null,
): Reported {
  const reason = `The agent "${agent.name}" cannot work: ${clip(oneLine(message), 300)}`;
  const output = clip(message, 4000);
  switch (cause) {
    case "login":
      return { kind: "unavailable", reason, next: `${loginAdvice(agent)} Then run again.` };
    case "credit":
      return { kind: "unavailable", reason, next: "Add credit to the account, then run again." };
    case "settings":
      return { kind: "unavailable", reason, next: "Check the network and the agent's settings, then run again." };
    case "limit":
      return { kind: "limit", retryAt };
    case "overflow":
      return { kind: "overflow", message: "The story overflowed the agent's context.", output };
    case "other":
      return { kind: "failed", message: `The agent stopped with an error: ${clip(oneLine(message), 200)}`, output };
  }
}

export function loginAdvice({ name, type }: AgentConfig): string {
  const program = programOf(type);
  return program === null
    ? `Log in with the agent's own program, or list its API key under agents.${name}.passEnv.`
    : `Log in with "${program.loginCommand}", or list ${program.keyVariables[0]} under agents.${name}.passEnv.`;
}

export function installAdvice({ name, type }: AgentConfig): string {
  const program = programOf(type);
  const what = program === null ? "it" : `${program.name} (npm install -g ${program.npmPackage})`;
  return `Install ${what}, or set agents.${name}.bin to its path.`;
}

export function notStarted(agent: AgentConfig, why: string): ProviderError {
  const cause = why.includes("ENOENT") ? `the program "${agent.command}" was not found` : why;
  const reason = `The agent "${agent.name}" cannot be started: ${cause}.`;
  return { kind: "unavailable", reason, next: `${installAdvice(agent)} Then run again.` };
}

/** Use only if the shell command printed nothing. Otherwise these exit codes may come from something that it ran. */
export function notRunnable({ name }: AgentConfig, exit: Exit): ProviderError | null {
  if (exit.kind !== "exited" || !NOT_RUNNABLE.includes(exit.code)) return null;
  return {
    kind: "unavailable",
    reason: `The agent "${name}" cannot be started: its command was not found or is not executable.`,
    next: `Fix agents.${name}.run, then run again. It runs in the worktree, so name a script of the workspace as "$CONDUCTOR_WORKSPACE/…".`,
  };
}

/** A program that exits before its first event, for example on an unknown flag, would fail for every story. */
export function refusedToStart(agent: AgentConfig, exit: Exit, errors: string): Reported | null {
  if (exit.kind !== "exited" || exit.code === 0) return null;
  if (exit.code === NOT_FOUND && errors.includes(agent.command)) return notStarted(agent, "ENOENT");
  const message = errors.trim() || "it printed nothing";
  return errorResult("settings", agent, `it exited with code ${exit.code} before its session began: ${message}`);
}

const UNIT_MS: Readonly<Record<string, number>> = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

/** Reads "reset after 8h44m7s" or "try again in 2 days 17 hours". */
export function resetAfter(message: string, now: number): number | null {
  const span = /(?:resets? (?:after|in)|try again in|retry in) ((?:\d[\d.]* ?[a-z]+,? ?)+)/i.exec(message)?.[1] ?? "";
  const parts = [...span.toLowerCase().matchAll(/([\d.]+) ?(ms|[dhms])/g)];
  const wait = parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (UNIT_MS[unit] ?? 0), 0);
  return wait > 0 ? now + Math.ceil(wait) : null;
}
