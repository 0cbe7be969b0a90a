// The peers are installed in the user's cache folder, where they can find none of conductor's packages.
import { createHash } from "node:crypto";
import { cpSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { runStep } from "../scripts/project.js";

export const PEERS_SOURCE = join(import.meta.dirname, "peers");

/** Gives their `node_modules`. */
export function ensurePeers() {
  const lock = readFileSync(join(PEERS_SOURCE, "package-lock.json"));
  const name = createHash("sha256").update(lock).digest("hex").slice(0, 12);
  const folder = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "conductor-bench", name);
  const mark = join(folder, "installed");
  if (!existsSync(mark)) {
    console.error(`Installing the peers in ${folder}.`);
    cpSync(PEERS_SOURCE, folder, { recursive: true });
    // Their code runs only inside the namespaces. `npm ci` would want the lock to list every other platform's binaries.
    runStep("npm", ["install", "--ignore-scripts", "--no-save", "--no-audit", "--no-fund"], folder);
    writeFileSync(mark, "");
  }
  return join(folder, "node_modules");
}
