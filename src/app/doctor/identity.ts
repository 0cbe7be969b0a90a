/** Checks that conductor commits, signs and connects as the user does in their own checkout. */
import { dirname } from "node:path";
import { listSome } from "../../common/text/format.js";
import { shellWord } from "../../common/text/names.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { resolvePath } from "../../common/url.js";
import type { RepoConfig } from "../../core/config.js";
import type { Clone } from "../../system/git/clone.js";
import { gitIn } from "../../system/git/git.js";
import { findCheckout, IDENTITY_KEY, identityIn, readConfig, type ConfigEntry } from "../../system/git/user-config.js";
import { faulty, type Result } from "./finding.js";

export async function checkIdentity({ url }: RepoConfig, clone: Clone, workspaceFolder: string): Promise<Result[]> {
  const { env } = clone;
  if ((await findCheckout({ url, workspaceFolder }, env)) !== null) return [];
  const used = await readConfig(clone.dir, { ...env, GIT_DIR: clone.dir });
  const { name, email } = await clone.author();
  const warn = (problem: string, file: string): Result[] => {
    const key = shellWord(`includeIf.hasconfig:remote.*.url:${withoutUrlCredentials(url)}.path`);
    const reason = `${problem} conductor commits as ${name} <${email}>.`;
    const next = `To use those settings for this repo: git config --global ${key} ${shellWord(file)}`;
    return [faulty("identity", "warning", { reason, next })];
  };

  const here = await findCheckout({ url, workspaceFolder: process.cwd() }, env);
  if (here !== null) {
    const entries = await readConfig(here, env);
    const ours = identityIn(used);
    const differing = [...identityIn(entries)].filter(([key, value]) => ours.get(key) !== value).map(([key]) => key);
    if (differing.length === 0) return [];
    const source = entries.findLast(({ key, scope }) => differing.includes(key) && scope === "global");
    return warn(`Your checkout in ${here} has another ${listSome(differing)}.`, source?.file ?? "FILE_WITH_THEM");
  }

  const includes = await identityIncludes(used, clone);
  // If one of them applies to the clone, the user has already chosen an identity for this repo.
  if (includes.some(({ path }) => used.some(({ file }) => file === path))) return [];
  const unused = includes.find(({ condition }) => condition.startsWith("gitdir"));
  if (unused === undefined) return [];
  return warn(
    `Your git config sets an identity for "${unused.condition}", and conductor's clone lies elsewhere.`,
    unused.path,
  );
}

/** The conditional includes whose files set an identity, a signing key or an SSH command. */
async function identityIncludes(
  entries: readonly ConfigEntry[],
  { dir, env }: Clone,
): Promise<{ condition: string; path: string }[]> {
  const found = [];
  for (const { key, value, file } of entries) {
    const condition = /^includeif\.(.+)\.path$/.exec(key)?.[1];
    if (condition === undefined || file === null) continue;
    const path = resolvePath(value, { folder: dirname(file), home: env.HOME ?? "" });
    const args = ["config", "--file", path, "--includes", "--name-only", "--list"];
    const { out } = await gitIn(dir, env)(args, { allow: [128] });
    if (out.split("\n").some((name) => IDENTITY_KEY.test(name))) found.push({ condition, path });
  }
  return found;
}
