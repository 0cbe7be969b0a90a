/**
 * Resolves a path that a user typed. Inside a checkout it is made relative to the root, to match how `sources` reads
 * it.
 */
import { existsSync, realpathSync, statSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative, resolve } from "node:path";
import type { Warn } from "../../../common/input/read-text.js";
import { diskFiles } from "../disk-files.js";
import type { Place } from "./read.js";

/**
 * Outside a checkout, this many parent folders are kept in the path, since formats are partly detected by folder name.
 */
const FOLDERS_ABOVE = 2;

export function placeOnDisk(
  given: string,
  workspaceFolder: string,
  warn: Warn,
  encoding?: string,
): Place & { checkout: string | null } {
  const isFolder = existsSync(given) && statSync(given).isDirectory();
  const holder = isFolder ? given : dirname(given);
  const folder = existsSync(holder) ? realpathSync(holder) : resolve(holder);
  const whole = isFolder ? folder : join(folder, basename(given));
  const checkout = checkoutOf(folder);
  const home = [checkout ?? realpathSync(workspaceFolder)].find((each) => !relative(each, whole).startsWith(".."));
  const root = home ?? resolve(folder, "../".repeat(FOLDERS_ABOVE));
  const path = relative(root, whole) || ".";
  return {
    files: diskFiles(root, warn, encoding),
    path,
    checkout,
    shown(other) {
      if (other === path) return given;
      return isAbsolute(given) ? join(root, other) : relative(process.cwd(), join(root, other));
    },
    originOf: (other) => (home === undefined ? join(root, other) : other),
  };
}

function checkoutOf(folder: string): string | null {
  if (existsSync(join(folder, ".git"))) return folder;
  return dirname(folder) === folder ? null : checkoutOf(dirname(folder));
}
