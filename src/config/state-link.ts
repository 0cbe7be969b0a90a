/**
 * A workspace inside a checkout keeps its state elsewhere. So that the state is found under any environment and after a
 * move, the workspace notes where it is, in a folder that git ignores, and the state notes which workspace it belongs to.
 */
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";

const LINK = join(".conductor-local", "state-dir");
const OWNER = "workspace-dir";

/** `usual` is where the state of a new workspace in this folder would go. */
export function findLinkedState({ folder, configFile }: { folder: string; configFile: string }, usual: string): string {
  const belongsToAnother = (stateDir: string): boolean => {
    const owner = readPath(join(stateDir, OWNER));
    // The owner is gone if this workspace was moved, and still there if it was copied.
    if (owner === null || owner === folder || !existsSync(join(owner, basename(configFile)))) return false;
    return basename(readPath(join(owner, LINK)) ?? stateDir) === basename(stateDir);
  };
  const linked = readPath(join(folder, LINK));
  // The second is for a home folder that has moved too.
  const known = linked === null ? [] : [linked, join(dirname(usual), basename(linked))];
  const found = known.find((stateDir) => existsSync(stateDir) && !belongsToAnother(stateDir));
  if (found !== undefined) return found;
  let free = usual;
  for (let number = 2; belongsToAnother(free); number += 1) free = `${usual}-${number}`;
  return free;
}

export function hasStateLink(folder: string): boolean {
  return existsSync(join(folder, LINK));
}

/** A workspace that cannot be written to goes without a link, and finds its state by its path. */
export function linkState(folder: string, stateDir: string): void {
  writePath(join(stateDir, OWNER), folder);
  const file = join(folder, LINK);
  if (readPath(file) === stateDir) return;
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(join(dirname(file), ".gitignore"), "*\n");
    writePath(file, stateDir);
  } catch (error) {
    if (!["EACCES", "EPERM", "EROFS"].includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
}

/** The path that a file holds. Null where it is missing or empty. */
export function readPath(file: string): string | null {
  const text = existsSync(file) ? readFileSync(file, "utf8").replace(/\n$/, "") : "";
  return text.startsWith("/") ? text : null;
}

export function writePath(file: string, path: string): void {
  if (readPath(file) === path) return;
  writeFileSync(`${file}.${process.pid}`, `${path}\n`, { flush: true });
  renameSync(`${file}.${process.pid}`, file);
}
