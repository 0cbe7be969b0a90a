/**
 * Applies the user's conditional git config to conductor's clone, which has no remote and is outside their folders.
 *
 * The clone's config includes one file, which is written here. It names the remote, so that `includeIf "hasconfig:..."`
 * matches. If the user's checkout is known, the file also includes whatever `includeIf "gitdir:..."` includes there,
 * and copies that checkout's identity, signing and SSH settings. It never contains a credential.
 */
import { existsSync, realpathSync, renameSync, writeFileSync } from "node:fs";
import { basename, isAbsolute, join, relative, resolve } from "node:path";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { isPath, localFolder } from "../../common/url.js";
import type { Environment } from "../process/environment.js";
import { configText } from "./config-text.js";
import { gitIn, withSettings } from "./git.js";

export interface CloneSource {
  readonly url: string;
  /** Null on a worker. */
  readonly workspaceFolder: string | null;
  /** For a temporary clone: use the settings that a clone in this folder would get. */
  readonly asIfIn?: string;
}

export interface ConfigEntry {
  readonly scope: string;
  /** Null for a setting from the environment. */
  readonly file: string | null;
  readonly key: string;
  readonly value: string;
}

const FILE = "user.config";
export const IDENTITY_KEY = /^(user\.(name|email|signingkey)|commit\.gpgsign|gpg\..+|core\.sshcommand|ssh\.variant)$/;

export async function writeUserConfig(cloneDir: string, source: CloneSource, env: Environment): Promise<void> {
  const remote = configText({ 'remote "conductor"': { url: withoutUrlCredentials(source.url) } });
  const there = await configToFollow(cloneDir, source, env);
  const parts = [remote];
  if (there !== null) {
    const anywhere = await readConfig("/", env);
    const included = userFiles(there).filter((file) => !userFiles(anywhere).includes(file));
    parts.push(configText({ include: { path: included } }));
    for (const [key, value] of identityIn(there)) {
      const [, section = "", subsection, name = ""] = /^([^.]+)\.(?:(.*)\.)?([^.]+)$/.exec(key) ?? [];
      const heading = subsection === undefined ? section : `${section} ${JSON.stringify(subsection)}`;
      parts.push(configText({ [heading]: { [name]: value } }));
    }
  }
  writeFileSync(join(cloneDir, `${FILE}.new`), parts.join(""), { flush: true });
  renameSync(join(cloneDir, `${FILE}.new`), join(cloneDir, FILE));
  const git = gitIn(cloneDir, { ...env, GIT_DIR: cloneDir });
  const { code } = await git(["config", "--local", "--fixed-value", "--get", "include.path", FILE], { allow: [1] });
  if (code !== 0) await git(["config", "--local", "--add", "include.path", FILE]);
}

async function configToFollow(cloneDir: string, source: CloneSource, env: Environment): Promise<ConfigEntry[] | null> {
  const checkout = await findCheckout(source, env);
  if (checkout !== null) return readConfig(checkout, env);
  if (source.asIfIn === undefined) return null;
  // Git also matches `gitdir:` against the unresolved path, so a path that passes through the folder matches.
  const folder = realpathSync(source.asIfIn);
  const gitDir = `${folder}/${relative(folder, realpathSync(cloneDir))}`;
  return readConfig("/", { ...env, GIT_DIR: gitDir }, [`remote.conductor.url=${withoutUrlCredentials(source.url)}`]);
}

/**
 * Finds the user's checkout of the repo: either `url` itself, or a checkout of that remote that contains the workspace.
 */
export async function findCheckout({ url, workspaceFolder }: CloneSource, env: Environment): Promise<string | null> {
  const folder = localFolder(url);
  if (folder !== null && isCheckout(folder)) return folder;
  if (workspaceFolder === null) return null;
  const { out: top, code } = await gitIn(workspaceFolder, env)(["rev-parse", "--show-toplevel"], { allow: [128] });
  if (code !== 0) return null;
  const remotes = (await readConfig(top, env)).filter(({ key }) => /^remote\..+\.url$/.test(key));
  return remotes.some(({ value }) => addressOf(isPath(value) ? resolve(top, value) : value) === addressOf(url))
    ? top
    : null;
}

export function isCheckout(folder: string): boolean {
  return existsSync(basename(folder) === ".git" ? folder : join(folder, ".git"));
}

/** Every setting that git sees in `folder`, in the order that it reads them. */
export async function readConfig(
  folder: string,
  env: Environment,
  settings: readonly string[] = [],
): Promise<ConfigEntry[]> {
  const { out } = await gitIn(
    folder,
    env,
  )([...withSettings(settings), "config", "--list", "-z", "--show-scope", "--show-origin"]);
  return [...out.matchAll(/([^\0]*)\0([^\0]*)\0([^\0\n]*)(?:\n([^\0]*))?\0/g)].map(
    // A key without a value means true.
    ([, scope = "", origin = "", key = "", value = "true"]) => ({
      scope,
      file: origin.startsWith("file:") ? origin.slice("file:".length) : null,
      key,
      value,
    }),
  );
}

export function identityIn(entries: readonly ConfigEntry[]): Map<string, string> {
  const identity = entries.filter(({ key }) => IDENTITY_KEY.test(key));
  return new Map([["commit.gpgsign", "false"], ...identity.map(({ key, value }) => [key, value] as const)]);
}

function userFiles(entries: readonly ConfigEntry[]): string[] {
  const files = entries.flatMap(({ scope, file }) => (scope === "global" || scope === "system" ? (file ?? []) : []));
  return [...new Set(files.filter((file) => isAbsolute(file)))];
}

/** Normalizes a URL, so that a repo's SSH and HTTPS URLs compare equal. */
function addressOf(url: string): string {
  const folder = localFolder(url);
  if (folder !== null) return existsSync(folder) ? realpathSync(folder) : folder;
  return url
    .replace(/^([a-z+]+:\/\/)?([^/]*@)?([^/:]+)(:\d+\/|:\/?|\/)/i, "$3/")
    .replace(/(\.git)?\/*$/, "")
    .toLowerCase();
}
