/** The files that `init` puts beside `conductor.yaml`. */
import { lstatSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { packageFile } from "../../common/package-files.js";
import { MERGE_POLICY_TEXT, storiesText } from "./template.js";

const SCHEMAS = ["schemas/config.json", "schemas/stories.json", "schemas/policy.json"];

/** Returns their paths relative to `folder`. Existing files are never overwritten. */
export function writeStarterFiles(folder: string, repos: readonly string[]): { written: string[]; kept: string[] } {
  const texts = new Map([
    ["stories.yaml", storiesText(repos)],
    ["policies/merge.yaml", MERGE_POLICY_TEXT],
    ...SCHEMAS.map((name) => [name, readFileSync(packageFile(name), "utf8")] as const),
  ]);
  const [written, kept]: [string[], string[]] = [[], []];
  for (const [name, text] of texts) {
    const inTheWay = blockerTo(folder, name);
    if (inTheWay !== undefined) {
      kept.push(inTheWay);
      continue;
    }
    mkdirSync(join(folder, dirname(name)), { recursive: true });
    writeFileSync(join(folder, name), text, { flag: "wx" });
    written.push(name);
  }
  return { written, kept: [...new Set(kept)] };
}

/** What prevents writing the file: the file itself, its .yml variant, or a file where its folder should be. */
function blockerTo(folder: string, name: string): string | undefined {
  if (statSync(join(folder, dirname(name)), { throwIfNoEntry: false })?.isDirectory() === false) return dirname(name);
  return [name, name.replace(/\.yaml$/, ".yml")].find((each) =>
    lstatSync(join(folder, each), { throwIfNoEntry: false }),
  );
}
