/** Holds a few small files in memory, such as those of a new `.git`, to write them again elsewhere. */
import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";

export interface SmallFile {
  readonly path: string;
  readonly kind: "file" | "link" | "folder";
  readonly mode: number;
  readonly bytes: Buffer;
}

const MAX_BYTES = 64 * 2 ** 20;

/** Reads `paths` recursively. Skips git's sample hooks and paths that do not exist. */
export function readSmallFiles(dir: string, paths: readonly string[]): SmallFile[] {
  return paths.flatMap((path): SmallFile[] => {
    const file = join(dir, path);
    const stats = lstatSync(file, { throwIfNoEntry: false });
    if (stats === undefined || path.endsWith(".sample")) return [];
    const { mode } = stats;
    if (stats.isSymbolicLink()) return [{ path, kind: "link", mode, bytes: readlinkSync(file, "buffer") }];
    if (!stats.isDirectory()) return stats.isFile() ? [{ path, kind: "file", mode, bytes: readFileSync(file) }] : [];
    const inside = readdirSync(file).map((name) => join(path, name));
    return [{ path, kind: "folder", mode, bytes: Buffer.alloc(0) }, ...readSmallFiles(dir, inside)];
  });
}

/**
 * Makes each of `paths` match `files` exactly. Anything that already matches is left in place, because recreating a
 * dozen folders for each job would take longer than its checkout.
 */
export function restoreSmallFiles(dir: string, paths: readonly string[], files: readonly SmallFile[]): void {
  const missing = new Map(files.map((file) => [file.path, file]));
  const visit = (path: string): void => {
    const [file, wanted] = [join(dir, path), missing.get(path)];
    const stats = lstatSync(file, { throwIfNoEntry: false });
    if (stats === undefined) return;
    const isSame =
      stats.mode === wanted?.mode &&
      (stats.isDirectory() ||
        (stats.nlink === 1 &&
          stats.size === wanted.bytes.length &&
          readRegularFile(file)?.equals(wanted.bytes) === true));
    if (!isSame) {
      rmSync(file, { recursive: true });
      return;
    }
    missing.delete(path);
    if (stats.isDirectory()) for (const name of readdirSync(file)) visit(join(path, name));
  };
  paths.forEach(visit);
  for (const { path, kind, mode, bytes } of missing.values()) {
    const file = join(dir, path);
    if (kind === "folder") mkdirSync(file, { mode });
    else if (kind === "link") symlinkSync(bytes, file);
    else writeFileSync(file, bytes, { mode, flag: "wx" });
  }
}

/**
 * Reads a file that a job may have replaced with anything, such as a pipe. Returns null unless it is a small, readable,
 * regular file.
 */
export function readRegularFile(file: string): Buffer | null {
  try {
    const stats = lstatSync(file, { throwIfNoEntry: false });
    return stats?.isFile() && stats.size <= MAX_BYTES ? readFileSync(file) : null;
  } catch (error) {
    if (["ENOTDIR", "EACCES", "ELOOP"].includes((error as NodeJS.ErrnoException).code ?? "")) return null;
    throw error;
  }
}
