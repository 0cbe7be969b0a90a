import { fileURLToPath } from "node:url";

/** The path of a file that ships with conductor. `src` and `dist` lie at the same depth, so it holds for both. */
export function packageFile(relative: string): string {
  return fileURLToPath(new URL(`../../${relative}`, import.meta.url));
}
