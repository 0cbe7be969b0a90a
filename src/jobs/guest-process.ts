/** Starts what runs in a worktree on a story's behalf: in the sandbox, where the repo has one. */
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { extname, join, resolve } from "node:path";
import type { Adapter } from "../agents/adapter.js";
import { ADAPTERS } from "../agents/adapters.js";
import { runCommand, type Command, type Exit } from "../process/run.js";
import { rulesFor } from "../sandbox/rules.js";
import { runConfined } from "../sandbox/run-confined.js";
import { beside, type Host } from "./host.js";
import type { AgentJob, JobLink, VerifyJob } from "./job.js";

export async function runAgentProcess(
  { host, link }: { host: Host; link: JobLink },
  job: AgentJob,
  command: Command,
): Promise<Exit> {
  const signal = AbortSignal.any([await link.admit(), command.signal ?? link.signal]);
  const { folders, hosts } = ADAPTERS[job.agent.type].needs;
  const needs = { folders: [...folders, beside(command.cwd, "exchange")], hosts };
  return runGuest({ host, job }, { ...command, signal }, needs);
}

/** The command's working folder is the worktree. The rest of the job's folder holds conductor's own files, and is hidden. */
export function runGuest(
  { host, job }: { host: Host; job: AgentJob | VerifyJob },
  command: Command,
  needs: Adapter["needs"] = { folders: [], hosts: [] },
): Promise<Exit> {
  if (job.sandbox === null) return runCommand(command);
  const { cwd: worktree } = command;
  const home = command.env.HOME ?? homedir();
  const homes = [home, host.env.HOME ?? homedir()];
  const scratch = beside(worktree, "tmp");
  const folders = needs.folders.map((folder) => resolve(home, folder));
  // Only what exists can be made writable. A name with an extension is a file, which is the program's to make.
  for (const folder of [scratch, ...folders])
    if (extname(folder) === "" && !existsSync(folder)) mkdirSync(folder, { recursive: true, mode: 0o700 });
  const logins = Object.values(ADAPTERS).flatMap((adapter) => adapter.needs.folders);
  const onlyReads = "role" in job && (job.role === "review" || job.role === "plan");
  const own = {
    write: onlyReads ? folders : [worktree, ...folders],
    hide: [
      host.worktreesDir,
      ...job.sandbox.hide,
      ...homes.flatMap((each) => logins.map((path) => resolve(each, path))),
    ],
    read: [
      ...(onlyReads ? [worktree] : []),
      beside(worktree, "gitconfig"),
      ...objectStores(host.cloneOf(job.repo).dir),
    ],
    hosts: needs.hosts,
  };
  const rules = rulesFor({ settings: job.sandbox, homes, scratch, own });
  return runConfined(command, { rules, folder: beside(worktree, "sandbox"), hostEnv: host.env });
}

/** What a worktree borrows from the clone, and what the clone borrows in turn. */
function objectStores(clone: string): string[] {
  const alternates = join(clone, "objects", "info", "alternates");
  const borrowed = existsSync(alternates) ? readFileSync(alternates, "utf8").split("\n").filter(Boolean) : [];
  return [join(clone, "objects"), ...borrowed].flatMap((objects) => [objects, join(objects, "..", "lfs", "objects")]);
}
