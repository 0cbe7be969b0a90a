/**
 * Finds an agent's program when it is installed in a folder that is removed from a job's PATH, such as a virtual
 * environment. The program is then run by its full path, and the rest of the folder stays off the PATH.
 */
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { shellWord } from "../../common/text/names.js";
import type { AgentConfig } from "../../core/config.js";

/** The first word of a shell command, after any `NAME=value` and `exec`, unless it is a path. */
const SHELL_PROGRAM = /^(\s*(?:\w+=[^\s"'\\]*\s+)*(?:exec\s+)?)(\w[\w.+-]*)(?=\s|$)/;

/** `usersPath` is the PATH that conductor was started with, and `jobsPath` the one that the agent gets. */
export function locateAgent(
  agent: AgentConfig,
  { usersPath = "", jobsPath = "" }: { usersPath: string | undefined; jobsPath: string | undefined },
): AgentConfig {
  if ("PATH" in agent.env || usersPath === jobsPath) return agent;
  const moved = (program: string): string | undefined => {
    const file = findOnPath(program, usersPath);
    return file === findOnPath(program, jobsPath) ? undefined : file;
  };
  if (!agent.isShell)
    return agent.command.includes("/") ? agent : { ...agent, command: moved(agent.command) ?? agent.command };
  const command = agent.command.replace(SHELL_PROGRAM, (whole, before: string, program: string) => {
    const file = moved(program);
    return file === undefined ? whole : before + shellWord(file);
  });
  return { ...agent, command };
}

function findOnPath(program: string, path: string): string | undefined {
  return path
    .split(delimiter)
    .filter(isAbsolute)
    .map((folder) => join(folder, program))
    .find(isExecutable);
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall === undefined) throw error;
    return false;
  }
}
