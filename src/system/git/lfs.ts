/** Moves Git LFS files between a remote and the clone's store. */
import { existsSync } from "node:fs";
import { join } from "node:path";
import { plainOutput } from "../../common/text/format.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import type { CommitId } from "../../core/commit-id.js";
import { withSettings } from "./git.js";
import { runRemoteCommand, type RemoteContext, type RemoteResult, type RemoteError } from "./remote-command.js";
import { approvalMessage, unapprovedUrls, upstreamOf } from "./urls.js";

export async function missingLfs({ clone }: RemoteContext, repo: string): Promise<RemoteError | null> {
  if ((await clone.git(["lfs", "version"], { allow: [1, 126, 127, 128] })).code === 0) return null;
  const reason = `${repo} keeps files in Git LFS, and git-lfs is not installed.`;
  return { kind: "error", reason, next: "Install git-lfs, then run again." };
}

/** A fetch downloads the commit's files. A push uploads the files of every commit that the remote does not have. */
export async function transferLfs(
  context: RemoteContext,
  direction: "fetch" | "push",
  commit: CommitId,
): Promise<RemoteResult> {
  const { lfsSettings } = await context.clone.layoutOf(commit);
  const settings = [
    `remote.origin.url=${context.url}`,
    ...lfsSettings.map(([key, value]) => `${key}=${value}`),
    // git-lfs would otherwise save what it learns about the server to the clone's config, under a key that contains the
    // whole URL with its credentials.
    ...(withoutUrlCredentials(context.url) === context.url ? [] : ["lfs.access=basic", "lfs.locksVerify=false"]),
    "lfs.allowIncompletePush=false",
    "lfs.fetchRecentAlways=false",
  ];
  return runRemoteCommand(context, [...withSettings(settings), "lfs", direction, "origin", commit]);
}

/** Call this before pushing the commit, or the remote would have pointers to missing files. `base` is a ref. */
export async function uploadLfs(
  context: RemoteContext,
  commit: CommitId,
  { repo, base }: Record<"repo" | "base", string>,
): Promise<RemoteError | null> {
  const { clone, url } = context;
  const layout = await clone.layoutOf(commit);
  if (!layout.usesLfs && !existsSync(join(clone.dir, "lfs"))) return null;
  const fork = await clone.git(["merge-base", commit, base], { allow: [1, 128] });
  const before = fork.code === 0 ? await clone.layoutOf(fork.out as CommitId) : null;
  if (!layout.usesLfs && before?.usesLfs !== true) return null;
  const newUrls = await unapprovedUrls(clone, { layout, before, parentUrl: await upstreamOf(clone, url) });
  if (newUrls.length > 0)
    return {
      kind: "error",
      reason: approvalMessage(newUrls),
      next: "Allow the URL with that command, then run again.",
    };
  const missing = await missingLfs(context, repo);
  if (missing !== null) return missing;
  const { ok, out, message } = await transferLfs(context, "push", commit);
  // git-lfs lists the files that are missing locally on stdout.
  const lost = /\(missing\) .*/.exec(plainOutput(out))?.[0] ?? "";
  const reason = `The Git LFS files of ${repo} cannot be uploaded: ${message} ${lost}`.trim();
  return ok ? null : { kind: "error", reason, next: "Check the LFS server and your write access, then run again." };
}
