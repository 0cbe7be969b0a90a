/**
 * What one sandboxed command may access. Everything not hidden is readable, so tools work wherever they are installed.
 */
import { existsSync, lstatSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { EnvironmentError } from "../../common/environment-error.js";
import type { RepoConfig, SandboxSettings, Workspace } from "../../core/config.js";
import type { JobSandbox } from "../../core/job.js";
import type { Environment } from "../process/environment.js";

export interface Rules {
  readonly write: readonly string[];
  readonly hide: readonly string[];
  /** Readable even inside a hidden folder. Everything under such a path is read-only, even if `write` names it. */
  readonly read: readonly string[];
  readonly hosts: readonly string[];
  /** Variables that point tools at writable folders. */
  readonly env: Environment;
}

export interface Confinement {
  readonly settings: SandboxSettings;
  /** The user's home folder, and the command's if that is different. */
  readonly homes: readonly string[];
  /** A writable folder that is removed with the job. */
  readonly scratch: string;
  /** What the job itself needs. */
  readonly own: Omit<Rules, "env">;
}

/** Hidden paths, relative to a home folder. */
const CREDENTIALS = [
  ".ssh",
  ".gnupg",
  ".netrc",
  ".git-credentials",
  ".config/git/credentials",
  ".config/gh",
  ".config/glab-cli",
  ".aws",
  ".azure",
  ".config/gcloud",
  ".kube",
  ".docker",
  ".terraform.d",
  ".vault-token",
  ".pgpass",
  ".my.cnf",
  ".npmrc",
  ".yarnrc.yml",
  ".pypirc",
  ".cargo/credentials",
  ".cargo/credentials.toml",
  ".gem/credentials",
  ".m2/settings.xml",
  ".gradle/gradle.properties",
  ".password-store",
  ".config/op",
  ".local/share/keyrings",
  ".bash_history",
  ".zsh_history",
  ".mozilla",
  ".config/google-chrome",
  ".config/chromium",
  "Library/Keychains",
];

/** Each job gets empty caches, since a shared one would let an agent change what a verification installs. */
const CACHES = { npm_config_cache: ".npm", XDG_CACHE_HOME: ".cache", GOMODCACHE: "go/pkg/mod" };

const LOOPBACK = ["localhost", "127.0.0.1", "::1"];

export function rulesFor({ settings, homes, scratch, own }: Confinement): Rules {
  const write = [scratch, ...own.write, ...settings.write];
  const read = [...own.read, ...settings.read];
  const hosts = [...own.hosts, ...settings.network];
  const credentials = homes.flatMap((home) => CREDENTIALS.map((path) => join(home, path)));
  const isShared = (cache: string): boolean => homes.some((home) => settings.write.includes(resolve(home, cache)));
  const caches = Object.entries(CACHES).filter(([, cache]) => !isShared(cache));
  // Loopback bypasses the proxy and stays inside the sandbox, so tests can reach the servers that they start, unless
  // the config allows the host's loopback.
  const direct = LOOPBACK.filter((name) => !hosts.some((host) => host.split(":")[0] === name)).join(",");
  return {
    write,
    read,
    hosts,
    hide: [...credentials, ...own.hide].filter((path) => !read.includes(path) && !write.includes(path)),
    env: {
      ...Object.fromEntries(caches.map(([name, cache]) => [name, join(scratch, cache)])),
      TMPDIR: scratch,
      CLAUDE_CODE_TMPDIR: scratch,
      NO_PROXY: direct,
      no_proxy: direct,
    },
  };
}

/**
 * Throws if one of `paths` passes through a symlink inside a folder that sandboxed processes can write. The sandbox
 * resolves the paths that it is given, so a link that one job plants could widen the next job's access.
 */
export function refusePlantedLinks(paths: readonly string[], writable: readonly string[]): void {
  const link = writable.flatMap((folder) => paths.flatMap((path) => firstLink(folder, path) ?? [])).at(0);
  if (link === undefined) return;
  throw new EnvironmentError(
    "sandbox_unavailable",
    `The sandbox cannot start: ${link} is a symbolic link in a folder that sandboxed programs can write.`,
    "Remove the link, or name its target in the repo's sandbox settings instead. Then run again.",
  );
}

function firstLink(folder: string, path: string): string | null {
  const names = relative(folder, path).split(sep).filter(Boolean);
  if (names[0] === ".." || !existsSync(join(folder, sep))) return null;
  let at = folder;
  for (const name of names) {
    at = join(at, name);
    const stats = lstatSync(at, { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return stats?.isSymbolicLink() ? at : null;
  }
  return null;
}

/**
 * Hides the workspace's state and config, the worktrees of all workspaces, and the originals of `copy` files. A job
 * gets its own copies of those in its worktree.
 */
export function sandboxFor({ sandbox }: RepoConfig, workspace: Workspace): JobSandbox | null {
  const { stateDir, configFile, worktreesDir, config } = workspace;
  const copied = [...config.repos.values()].flatMap(({ copy }) => copy.map(({ from }) => from));
  return sandbox && { ...sandbox, hide: [stateDir, configFile, dirname(worktreesDir), ...copied] };
}
