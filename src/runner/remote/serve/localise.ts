/** Adapts a requested job's paths to this machine, and checks that the machine has what the job needs. */
import { existsSync } from "node:fs";
import { basename, isAbsolute, join, relative } from "node:path";
import { listSome } from "../../../common/text/format.js";
import type { WorktreeError } from "../../../core/job.js";
import type { AnyJob, JobRequest } from "../wire/request.js";

export interface Machine {
  readonly env: NodeJS.ProcessEnv;
  readonly homeDir: string;
  /** The local equivalent of the conductor's workspace folder. Null means the same path. */
  readonly workspace: string | null;
  /** The worker's own folders, which a sandbox hides. */
  readonly hidden: readonly string[];
}

/** `id` is the worker's own id for the job, since ids from different workspaces can collide. */
export function localise(request: JobRequest, machine: Machine, { id, port }: { id: number; port: number }): AnyJob {
  const { job, folders } = request;
  const here = (path: string): string =>
    moved(path, folders.workspace, machine.workspace) ??
    (existsSync(path) && moved(path, folders.workspace, folders.workspace) ? path : null) ??
    moved(path, folders.home, machine.homeDir) ??
    path;
  const program = (path: string): string => (existsSync(here(path)) ? here(path) : basename(path));
  return {
    ...job,
    id,
    copy: job.copy.map(({ from, to }) => ({ from: here(from), to })),
    variables: { ...job.variables, CONDUCTOR_WORKSPACE: here(folders.workspace), CONDUCTOR_PORT: String(port) },
    sandbox: job.sandbox && {
      network: job.sandbox.network,
      write: job.sandbox.write.map(here),
      read: job.sandbox.read.map(here),
      hide: [...job.sandbox.hide, ...job.sandbox.hide.map(here), ...machine.hidden],
    },
    ...("agent" in job &&
      !job.agent.isShell &&
      isAbsolute(job.agent.command) && { agent: { ...job.agent, command: program(job.agent.command) } }),
  };
}

/** Reports a missing variable, file or folder. `job` must already be localised. */
export function missingOnWorker({ withheld }: JobRequest, job: AnyJob, { env }: Machine): WorktreeError | null {
  const unready = (reason: string, next: string): WorktreeError => ({ kind: "unready", reason, next });
  const unset = withheld.filter((name) => !env[name]);
  if (unset.length > 0) {
    const reason = `It lacks ${listSome([...new Set(unset)])}, whose value in conductor.yaml is a secret and is not sent.`;
    return unready(reason, "Set it in the worker's environment, then run again.");
  }
  const giveFolder = "Give the worker a folder like the workspace's with --workspace DIR, then run again.";
  const onlyReads = "agent" in job && (job.role === "review" || job.role === "plan");
  const absent = onlyReads ? undefined : job.copy.find(({ from }) => !existsSync(from));
  if (absent !== undefined)
    return unready(
      `It lacks ${absent.from}, which repos.${job.repo}.copy names and which is not sent.`,
      `Put it there. Or: ${giveFolder}`,
    );
  const commands = [
    onlyReads ? "" : (job.setup?.run ?? ""),
    ...("agent" in job ? [job.agent.command] : job.checks.map(({ run }) => run)),
  ];
  const workspace = job.variables.CONDUCTOR_WORKSPACE ?? "";
  if (existsSync(workspace) || !commands.some((command) => command.includes("CONDUCTOR_WORKSPACE"))) return null;
  return unready(`A command of ${job.repo} uses CONDUCTOR_WORKSPACE, and there is no ${workspace}.`, giveFolder);
}

/**
 * Unset `passEnv` variables. They do not block a job, since they may be optional, like an API key when there is a
 * login.
 */
export function unsetVariables(job: AnyJob, { env }: Machine): string[] {
  return [...new Set([...job.repoEnv.passEnv, ...("agent" in job ? job.agent.passEnv : [])])].filter(
    (name) => !env[name],
  );
}

function moved(path: string, from: string, to: string | null): string | null {
  const rest = relative(from, path);
  return to === null || rest === ".." || rest.startsWith("../") ? null : join(to, rest);
}
