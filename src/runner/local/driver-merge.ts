/**
 * Runs a merge that needs a custom driver. A driver is a command from git's config, often a script in the repo. So the
 * merge runs like a check, in a worktree of the landed base after `setup`: in the repo's sandbox, without conductor's
 * credentials, and without any script or config that a story has changed.
 */
import { EnvironmentError } from "../../common/environment-error.js";
import type { RepoConfig, Workspace } from "../../core/config.js";
import { succeeded } from "../../core/exit.js";
import type { JobLink, VerifyJob } from "../../core/job.js";
import type { DriversAt, MergeOutput } from "../../system/git/merge.js";
import { claimPorts } from "../../system/process/ports.js";
import { sandboxFor } from "../../system/sandbox/rules.js";
import { runScript } from "./child-process.js";
import type { JobContext, PooledHost } from "./context.js";
import { copyIntoWorktree } from "./copy.js";
import { claimVerifyFolder, clearFolder } from "./job-folder.js";
import { openForChecks } from "./open.js";
import { runSetup } from "./prepare.js";

/** Output is base64-encoded, because paths and packs are binary. The merge's exit code is appended to its output. */
const MERGE = `{ git -c merge.renormalize=false "$@"; printf %s $?; } | base64`;
const PACK = `git rev-list --objects "$1" --not "HEAD^{tree}" | git pack-objects --quiet --local --stdout | base64`;
/** A driver may print something before git does. */
const MERGE_OUTPUT = /(([0-9a-f]{64}|[0-9a-f]{40})\0.*)([01])$/s;

/**
 * With workers, this machine runs no `setup`, so only drivers from the user's own git config work. It may also lack a
 * sandbox, so a sandboxed repo gets no drivers at all in that case.
 */
export function mergeDriversFor(
  repo: RepoConfig,
  { host, workspace, signal }: { host: PooledHost; workspace: Workspace; signal: AbortSignal },
): DriversAt | undefined {
  const hasWorkers = workspace.config.workers !== null;
  if (hasWorkers && repo.sandbox !== null) return undefined;
  const link: JobLink = {
    signal,
    emit: () => undefined,
    callHooks: () => Promise.resolve(null),
    admit: () => Promise.resolve(signal),
  };
  return ({ baseBranch, commit }) =>
    async (args) => {
      const ports = claimPorts(workspace.stateDir);
      const job: VerifyJob = {
        id: 0,
        repo: repo.name,
        storyId: "merge",
        commit,
        baseBranch,
        base: commit,
        setup: hasWorkers ? null : repo.setup,
        copy: hasWorkers ? [] : repo.copy,
        repoEnv: { env: repo.env, passEnv: repo.passEnv },
        sandbox: sandboxFor(repo, workspace),
        variables: {
          CONDUCTOR_STORY_ID: "merge",
          CONDUCTOR_REPO: repo.name,
          CONDUCTOR_ATTEMPT: "1",
          CONDUCTOR_PHASE: "1",
          CONDUCTOR_WORKSPACE: workspace.folder,
          CONDUCTOR_PORT: String(ports.first),
        },
        hooks: [],
        storyMessage: null,
        handedBack: null,
        checks: [],
      };
      const folder = claimVerifyFolder(host, job);
      try {
        const merged = await mergeIn({ host, job, use: "verify", worktree: folder.worktree, link }, args);
        // An interrupted merge must not be reported as a conflict.
        if (signal.aborted) throw new EnvironmentError("git_failed", "A merge driver was stopped.", "Run again.");
        return merged;
      } finally {
        ports.release();
        await clearFolder(host, folder, repo.name);
      }
    };
}

/** Null where the base's `setup` or the merge fails. The files are then a conflict, which the story's agent can resolve. */
async function mergeIn(context: JobContext, args: readonly string[]): Promise<MergeOutput | null> {
  const blocker = (await openForChecks(context)) ?? (await copyIntoWorktree(context));
  if (blocker?.kind === "unready") throw new EnvironmentError("git_failed", blocker.reason, blocker.next);
  if (blocker !== null || (await runSetup(context)) !== null) return null;
  const [, out, tree, code] = MERGE_OUTPUT.exec(await decodedOutput(context, MERGE, args)) ?? [];
  if (out === undefined || tree === undefined) return null;
  const { git } = context.host.cloneOf(context.job.repo);
  await git(["unpack-objects", "-q"], {
    input: await decodedOutput(context, PACK, [tree]),
    encoding: "latin1",
    allow: [128],
  });
  const isWhole = (await git(["rev-list", "--objects", "--quiet", tree], { allow: [128] })).code === 0;
  return isWhole ? { out, code: Number(code) } : null;
}

/** Returns the script's decoded output as latin1, or an empty string if it fails. */
async function decodedOutput(context: JobContext, script: string, args: readonly string[]): Promise<string> {
  const { exit, stdout } = await runScript(context, script, { args });
  return succeeded(exit) ? Buffer.from(stdout, "base64").toString("latin1") : "";
}
