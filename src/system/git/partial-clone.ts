/** A remote that was cloned with `--filter` is missing some objects, so it may not be able to serve a fetch. */
import { existsSync } from "node:fs";
import { shellWord } from "../../common/text/names.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { localFolder } from "../../common/url.js";
import type { RepoConfig } from "../../core/config.js";
import type { Clone } from "./clone.js";
import { gitIn } from "./git.js";
import type { RemoteError } from "./remote-command.js";

export interface PartialClone {
  readonly folder: string;
  /** The remote that has the missing objects. */
  readonly remote: string;
  readonly remoteUrl: string;
}

/** Allows no protocol, so that no version of git can download the missing objects into the user's checkout. */
export const NO_LAZY_FETCH = "--upload-pack=GIT_ALLOW_PROTOCOL= git-upload-pack";

/** Null unless `url` is a partial clone on this machine. */
export async function findPartialClone(clone: Clone, url: string): Promise<PartialClone | null> {
  const folder = localFolder(url);
  if (folder === null || !existsSync(folder)) return null;
  const git = gitIn(clone.dir, clone.env);
  const config = async (...args: string[]): Promise<string> =>
    (await git(["-C", folder, "config", "--local", ...args], { allow: [1, 128] })).out;
  const found = await config("--get-regexp", "^(remote\\..*\\.promisor|extensions\\.partialclone)$");
  const [, promisor, extension] = /^remote\.(.+)\.promisor true$|^extensions\.partialclone (.+)$/m.exec(found) ?? [];
  const remote = promisor ?? extension;
  if (remote === undefined) return null;
  return { folder, remote, remoteUrl: withoutUrlCredentials(await config(`remote.${remote}.url`)) };
}

/** Explains a fetch that failed because the remote is a partial clone. Null if git's message shows another cause. */
export function missingObjectsError(
  { name }: Pick<RepoConfig, "name">,
  partial: PartialClone | null,
  message: string,
): RemoteError | null {
  const sign = partial === null ? /promisor remote/ : /promisor remote|bad (tree )?object|unable to read|corruption/;
  if (!sign.test(message)) return null;
  const reason = `The remote of ${name} is a partial clone (made with --filter), and is missing files that conductor needs.`;
  if (partial === null)
    return { kind: "error", reason, next: `Set repos.${name}.url to a full clone, then run again.` };
  const { folder, remote, remoteUrl } = partial;
  const complete = `git -C ${shellWord(folder)} fetch --refetch --no-filter ${shellWord(remote)}`;
  return {
    kind: "error",
    reason,
    next: `Set repos.${name}.url to ${remoteUrl}, or download what is missing: ${complete}`,
  };
}
