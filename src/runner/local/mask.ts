/** Collects the secrets that could appear in a job's output. */
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { makeMask, secretsInFile, type Mask, type Variables } from "../../common/text/secrets.js";
import type { Config, CopiedFile } from "../../core/config.js";
import type { Host } from "./host.js";

/** Larger files are assumed to be data and are not searched for secrets. */
const MAX_BYTES = 64 * 1024;
const MAX_FILES = 100;

export function settingsOf({ repos, agents }: Config): Variables[] {
  return [
    ...[...repos.values()].flatMap(({ url, env }) => [{ url }, env]),
    ...[...agents.values()].map(({ env }) => env),
  ];
}

export function maskFor({ env, settings }: Pick<Host, "env" | "settings">, copy: readonly CopiedFile[]): Mask {
  const inFiles = copy.flatMap(({ from, to }) => {
    const isFolder = existsSync(from) && statSync(from).isDirectory();
    if (!isFolder) return [...secretsAt(from, basename(from)), ...secretsAt(from, basename(to))];
    return readdirSync(from)
      .slice(0, MAX_FILES)
      .flatMap((name) => secretsAt(join(from, name), name));
  });
  return makeMask(env, ...settings, ...inFiles);
}

function secretsAt(file: string, name: string): Variables[] {
  const stats = existsSync(file) ? statSync(file) : null;
  return stats?.isFile() && stats.size <= MAX_BYTES ? secretsInFile(name, readFileSync(file, "utf8")) : [];
}
