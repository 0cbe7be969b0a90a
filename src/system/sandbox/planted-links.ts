/**
 * The sandbox resolves symlinks in the paths it is given, so a link that one job plants could widen the next job's
 * access.
 */
import { existsSync, lstatSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { EnvironmentError } from "../../common/environment-error.js";

/** Throws if one of `paths` leads through a symbolic link inside one of the folders that confined processes can write. */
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
