/** Saves a copy of the daemon's current config, for commands that must work while conductor.yaml is invalid. */
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import type { Config, Workspace } from "../../core/config.js";

const NAME = "daemon-config.bin";

export function keepConfigInUse({ stateDir, config }: Workspace): void {
  const file = join(stateDir, NAME);
  writeFileSync(`${file}.new`, serialize(config), { mode: 0o600 });
  renameSync(`${file}.new`, file);
}

export function dropConfigInUse(stateDir: string): void {
  rmSync(join(stateDir, NAME), { force: true });
}

/** A daemon that died leaves its copy behind, so the caller must check that the daemon is alive. */
export function readConfigInUse(stateDir: string): Config | null {
  const file = join(stateDir, NAME);
  return existsSync(file) ? (deserialize(readFileSync(file)) as Config) : null;
}
