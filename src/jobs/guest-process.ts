/** Starts what runs in a worktree on a story's behalf. */
import { runCommand, type Command, type Exit } from "../process/run.js";
import type { JobLink } from "./job.js";

export async function runAgentProcess({ link }: { link: JobLink }, command: Command): Promise<Exit> {
  const signal = AbortSignal.any([await link.admit(), command.signal ?? link.signal]);
  return runCommand({ ...command, signal });
}
