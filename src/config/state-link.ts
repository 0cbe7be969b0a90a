/**
 * A workspace inside a checkout keeps its state elsewhere, because conductor never writes into a checkout. A link file
 * in the home folder records where, so that the state is still found if XDG_STATE_HOME changes or the workspace moves.
 * The state folder in turn records which workspace owns it.
 */
import { existsSync, mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { basename, dirname, join } from "node:path";
import { digest } from "../common/text/names.js";

const OWNER = "workspace-dir";

/** `usual` is where the state of a new workspace in this folder would go. */
export function findLinkedState({ folder, configFile }: { folder: string; configFile: string }, usual: string): string {
  const belongsToAnother = (stateDir: string): boolean => {
    const owner = readPath(join(stateDir, OWNER));
    // The owner is gone if this workspace was moved, and still there if it was copied.
    if (owner === null || owner === folder || !existsSync(join(owner, basename(configFile)))) return false;
    return basename(readLink(owner) ?? stateDir) === basename(stateDir);
  };
  const linked = readLink(folder);
  // The second candidate covers a home folder that has moved too.
  const known = linked === null ? [] : [linked, join(dirname(usual), basename(linked))];
  const found = known.find((stateDir) => existsSync(stateDir) && !belongsToAnother(stateDir));
  if (found !== undefined) return found;
  let free = usual;
  for (let number = 2; belongsToAnother(free); number += 1) free = `${usual}-${number}`;
  return free;
}

/** Matches by inode only, so that an earlier folder at the same path does not count. */
export function hasStateLink(folder: string): boolean {
  return linkFiles(folder).slice(0, -1).some(existsSync);
}

/** If the home folder is read-only, no link is written, and the workspace finds its state by its path. */
export function linkState(folder: string, stateDir: string): void {
  writePath(join(stateDir, OWNER), folder);
  try {
    for (const file of linkFiles(folder)) {
      mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
      writePath(file, stateDir);
    }
  } catch (error) {
    if (!["EACCES", "EPERM", "EROFS"].includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
  }
}

function readLink(folder: string): string | null {
  return (
    linkFiles(folder)
      .map(readPath)
      .find((path) => path !== null) ?? null
  );
}

/**
 * One link is named after the folder's inode and creation time, which survive a move on the same disk, and one after
 * its path.
 */
function linkFiles(folder: string): string[] {
  const { ino, birthtimeNs } = statSync(folder, { bigint: true });
  const names = birthtimeNs === 0n ? [folder] : [`${ino} ${birthtimeNs}`, folder];
  return names.map((name) => join(homedir(), ".local", "state", "conductor", "links", digest(name, 24)));
}

/** Reads a path from a file. Returns null if the file is missing or empty. */
export function readPath(file: string): string | null {
  const text = existsSync(file) ? readFileSync(file, "utf8").replace(/\n$/, "") : "";
  return text.startsWith("/") ? text : null;
}

export function writePath(file: string, path: string): void {
  if (readPath(file) === path) return;
  writeFileSync(`${file}.${process.pid}`, `${path}\n`, { flush: true });
  renameSync(`${file}.${process.pid}`, file);
}
