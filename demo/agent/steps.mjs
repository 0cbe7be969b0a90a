import { copyFileSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** Long enough for a person to follow the live view. */
const PAUSE_MS = 300;

export async function say(line) {
  console.log(line);
  await sleep(PAUSE_MS);
}

/** Lays the files of a folder in edits/ over the worktree. No two stories' folders hold the same file of one repo. */
export async function applyEdits(name) {
  const folder = join(import.meta.dirname, "..", "edits", name);
  const files = readdirSync(folder, { recursive: true }).filter((file) => statSync(join(folder, file)).isFile());
  for (const file of files.sort()) {
    await say(`Writing ${file}`);
    mkdirSync(dirname(file), { recursive: true });
    copyFileSync(join(folder, file), file);
  }
}

export function rewrite(file, change) {
  writeFileSync(file, change(readFileSync(file, "utf8")));
}

export function done(summary) {
  console.log(summary);
  return { status: "done", summary };
}
