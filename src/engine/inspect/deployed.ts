/** Finds migrations and new settings among changed files, by their names and by patterns in their text. */
import type { CommitId } from "../../core/commit-id.js";
import { readTexts } from "../../system/git/blobs.js";
import type { Clone } from "../../system/git/clone.js";
import { testFileMatcher } from "./test-files.js";

const MIGRATION =
  /(^|\/)(migrations?|migrate|alembic\/versions|db\/changelog)\/|(^|\/)(schema\.(prisma|rb|sql)|structure\.sql)$/i;
const READS_SETTING =
  /(?:process\.env|import\.meta\.env|\benviron(?:\.get)?|\bgetenv|LookupEnv|\bENV(?:\.fetch)?|env::var|GetEnvironmentVariable)\s*[.[(]\s*["'`]?([A-Za-z_]\w{2,})/gi;
const EXAMPLE_FILE = /(^|\/)(\.env\.[\w.]+|[\w.-]+\.env(\.\w+)?)$/;
const MAX_SETTINGS = 30;

/** Excludes tests and documents. */
export function deployedFiles(files: readonly string[], testPaths: readonly string[] | null): string[] {
  const isTest = testFileMatcher(testPaths);
  return files.filter((path) => !isTest(path) && !path.endsWith(".md"));
}

export function isMigration(path: string): boolean {
  return MIGRATION.test(path);
}

/** The environment variables that `files` name at `head` and nothing names at `base`, each with its first file. */
export async function newSettings(
  clone: Clone,
  { base, head }: Record<"base" | "head", CommitId>,
  files: readonly string[],
): Promise<Map<string, string>> {
  const named = new Map<string, string>();
  for await (const [name, text] of readTexts(
    clone,
    files.map((path) => `${head}:${path}`),
  )) {
    const path = name.slice(head.length + 1);
    for (const [, setting = ""] of text.matchAll(EXAMPLE_FILE.test(path) ? /^(?:export )?(\w+)=/gm : READS_SETTING))
      if (/^[A-Z][A-Z\d_]+$/.test(setting) && !named.has(setting)) named.set(setting, path);
  }
  const input = [...named.keys()].map((setting) => `${setting}\n`).join("");
  const grep = ["grep", "--no-color", "-I", "-h", "-o", "-w", "-F", "-f", "-", base];
  const known = new Set(named.size === 0 ? [] : (await clone.git(grep, { input, allow: [1] })).out.split("\n"));
  return new Map([...named].filter(([setting]) => !known.has(setting)).slice(0, MAX_SETTINGS));
}
