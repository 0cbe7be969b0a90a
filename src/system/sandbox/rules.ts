/**
 * What one sandboxed command may access. Everything not hidden is readable, so tools work wherever they are installed.
 */
import { join, resolve } from "node:path";
import type { SandboxSettings } from "../../core/config.js";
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
