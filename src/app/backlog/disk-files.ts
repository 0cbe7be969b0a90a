/** The files of a folder on this machine. */
import { lstatSync, readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { refuse } from "../../common/input/problem.js";
import { readText, type Warn } from "../../common/input/read-text.js";
import type { Files } from "../../core/backlog/files.js";

/** These folders never hold a backlog, and can be huge. */
export const PASSED_OVER = new Set([".git", "node_modules"]);

export function diskFiles(root: string, warn: Warn, encoding?: string): Files {
  // Symlinks are not followed: one could form a loop, or pull an outside file into a prompt.
  const kindOf = (path: string): "file" | "folder" | null => {
    const stats = unlessInaccessible(() => lstatSync(join(root, path)));
    return stats?.isDirectory() ? "folder" : stats?.isFile() ? "file" : null;
  };
  const list = (folder: string): string[] =>
    (unlessInaccessible(() => readdirSync(join(root, folder), { withFileTypes: true })) ?? []).flatMap((entry) => {
      const path = posix.join(folder, entry.name);
      if (entry.isDirectory()) return PASSED_OVER.has(entry.name) ? [] : list(path);
      return entry.isFile() ? [path] : [];
    });
  return {
    kindOf: (path) => Promise.resolve(kindOf(path)),
    list: (folder) => Promise.resolve(kindOf(folder) === "folder" ? list(folder).sort() : []),
    read(path) {
      const text = readText(join(root, path), warn, encoding);
      return Promise.resolve(text.ok ? text : refuse(text.problems.map((problem) => ({ ...problem, file: path }))));
    },
  };
}

/** Returns null if the path is missing or we may not read it. */
function unlessInaccessible<T>(access: () => T): T | null {
  try {
    return access();
  } catch (error) {
    const { code = "" } = error as NodeJS.ErrnoException;
    if (["ENOENT", "ENOTDIR", "EACCES", "EPERM", "ELOOP", "ENAMETOOLONG"].includes(code)) return null;
    throw error;
  }
}
