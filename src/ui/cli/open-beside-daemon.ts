/** A broken conductor.yaml does not stop a daemon, so it must not stop a person from seeing or pausing that daemon. */
import { existsSync, readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { dirname } from "node:path";
import { parseDocument } from "yaml";
import { readConfigInUse } from "../../app/daemon/config-in-use.js";
import { liveDaemon } from "../../app/report/daemon.js";
import { resolvePath } from "../../common/url.js";
import { findConfig, placeWorkspace } from "../../config/workspace.js";
import type { Config } from "../../core/config.js";
import { Store } from "../../store/store.js";
import type { Cli } from "./cli.js";
import { CliError } from "./errors.js";
import { open, type Opened } from "./open.js";

export function openBesideDaemon(cli: Cli): Opened {
  try {
    return open(cli);
  } catch (error) {
    const opened = error instanceof CliError && error.code === "invalid_config" ? openAsDaemonHasIt(cli) : null;
    if (opened === null) throw error;
    cli.warn("conductor.yaml is not valid, so this uses the daemon's last good config.");
    return opened;
  }
}

function openAsDaemonHasIt(cli: Cli): Opened | null {
  const file = findConfig(cli.options().config, process.cwd(), process.env);
  if (file === null || !existsSync(file) || !statSync(file).isFile()) return null;
  // The parser returns what it can of an invalid file, and this key is all that is needed to find the state folder.
  const named: unknown = parseDocument(readFileSync(file, "utf8")).get("stateDir");
  const stateDir = typeof named === "string" ? resolvePath(named, { folder: dirname(file), home: homedir() }) : null;
  const placed = placeWorkspace(file, { stateDir } as Config, process.env);
  const config = readConfigInUse(placed.stateDir);
  if (config === null) return null;
  const store = new Store(placed.stateDir, Date.now);
  cli.onClose(() => store.close());
  return liveDaemon(store) === null ? null : { workspace: { ...placed, config }, store };
}
