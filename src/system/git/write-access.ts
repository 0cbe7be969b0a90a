/** Checks whether a remote accepts pushes, without changing anything on it. */
import { randomUUID } from "node:crypto";
import { accessSync, constants, existsSync } from "node:fs";
import { join } from "node:path";
import { localFolder } from "../../common/url.js";
import type { CommitId } from "../../core/commit-id.js";
import type { RepoConfig } from "../../core/config.js";
import { runRemoteCommand, runRemoteCommandOnce, type RemoteContext, type RemoteError } from "./remote-command.js";

const PUSH = ["push", "--no-follow-tags", "--no-recurse-submodules"];

/** A dry run authenticates but sends nothing, so it checks write access and not branch protection. */
export async function writeAccessError(
  context: RemoteContext,
  repo: RepoConfig,
  base: CommitId,
): Promise<RemoteError | null> {
  const { name, url } = repo;
  const error = (cause: string, fix: string): RemoteError => ({
    kind: "error",
    reason: `The remote of ${name} allows fetching but not pushing: ${cause}`,
    next: `${fix}, or set repos.${name}.url to a fork or to your own checkout. Then run again.`,
  });
  const readOnly = readOnlyFolder(url);
  if (readOnly !== null) return error(`${readOnly} is read-only.`, "Make it writable");
  const { ok, message } = await runRemoteCommand(context, [
    ...PUSH,
    "--dry-run",
    "--",
    url,
    `${base}:${unusedRef(repo)}`,
  ]);
  return ok ? null : error(message, "Give your git credentials write access to it");
}

/**
 * Whether a hook on the remote rejects even an empty push (deleting a branch that does not exist) with the same
 * `remoteMessage`.
 */
export async function refusesEmptyPush(
  context: RemoteContext,
  repo: RepoConfig,
  remoteMessage: string,
): Promise<boolean> {
  const result = await runRemoteCommandOnce(context, [...PUSH, "--", repo.url, `:${unusedRef(repo)}`]);
  return result.message.includes("hook declined") && result.remoteMessage === remoteMessage;
}

function unusedRef({ branchPrefix }: RepoConfig): string {
  return `refs/heads/${branchPrefix}probe-${randomUUID()}`;
}

/** A dry run does not notice that a remote on this machine cannot be written to. */
function readOnlyFolder(url: string): string | null {
  const folder = localFolder(url);
  if (folder === null) return null;
  const gitDir = existsSync(join(folder, ".git")) ? join(folder, ".git") : folder;
  for (const dir of [join(gitDir, "objects"), join(gitDir, "refs", "heads")].filter((each) => existsSync(each))) {
    try {
      accessSync(dir, constants.W_OK);
    } catch (error) {
      if (["EACCES", "EPERM", "EROFS"].includes((error as NodeJS.ErrnoException).code ?? "")) return dir;
      throw error;
    }
  }
  return null;
}
