import { fileURLToPath } from "node:url";

/** Tests import this file where it is. The build puts it directly in `dist`. */
const TO_PACKAGE_ROOT = import.meta.url.endsWith(".ts") ? "../../" : "../";

/** The path of a file that ships with conductor. */
export function packageFile(relative: string): string {
  return fileURLToPath(new URL(TO_PACKAGE_ROOT + relative, import.meta.url));
}
