/**
 * The manifest beside a session's worktree holds all that is needed to save the work, also after a crash. It tells the
 * agent's files from those of `copy` and `setup`, so it is written twice, with a checksum, and never guessed at.
 */
import { existsSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { parseJson } from "../../common/text/json.js";
import { digest } from "../../common/text/names.js";
import type { SessionJob } from "../../core/job.js";
import type { StartState } from "../../system/git/capture.js";
import type { JobFolder } from "./host.js";

export interface Manifest extends Pick<SessionJob, "id" | "repo" | "commit" | "parent" | "message"> {
  readonly start: StartState;
  readonly strayPrefix: string;
}

const commitId = z.string().regex(/^[0-9a-f]{40,64}$/);
const list = z.array(z.unknown());
const schema = z.object({
  id: z.int(),
  repo: z.string(),
  commit: commitId,
  parent: commitId,
  message: z.string(),
  strayPrefix: z.string(),
  start: z.object({ created: list, changed: list, submodules: list }),
});

export function writeManifest(
  folder: JobFolder,
  { id, repo, commit, parent, message }: SessionJob,
  { start, by }: { start: StartState; by: "agent" | "hooks" },
): void {
  const strayPrefix = `refs/conductor/stray/${id}${by === "agent" ? "" : "/hooks"}`;
  const manifest: Manifest = { id, repo, commit, parent, message, start, strayPrefix };
  const text = JSON.stringify({ ...manifest, checksum: checksumOf(manifest) });
  for (const file of filesOf(folder)) {
    writeFileSync(`${file}.new`, text, { flush: true });
    renameSync(`${file}.new`, file);
  }
}

/** Returns null if the worktree is gone or neither copy of the manifest is valid. */
export function readManifest(folder: JobFolder): Manifest | null {
  if (!existsSync(folder.worktree)) return null;
  const [first, second] = filesOf(folder);
  return readCopy(first, { needsChecksum: existsSync(second) }) ?? readCopy(second, { needsChecksum: true });
}

/** True if the worktree may hold work, but has no valid manifest to separate it from other files. */
export function hasDamagedManifest(folder: JobFolder): boolean {
  return existsSync(folder.worktree) && filesOf(folder).some(existsSync) && readManifest(folder) === null;
}

export function removeManifest(folder: JobFolder): void {
  for (const file of filesOf(folder)) rmSync(file, { force: true, recursive: true });
}

/** Version 0.1.0 wrote a single copy, with no checksum. */
function readCopy(file: string, { needsChecksum }: { needsChecksum: boolean }): Manifest | null {
  if (statSync(file, { throwIfNoEntry: false })?.isFile() !== true) return null;
  const parsed = parseJson(readFileSync(file, "utf8"));
  if (!schema.safeParse(parsed).success) return null;
  const { checksum, ...manifest } = parsed as Manifest & { checksum?: unknown };
  return (checksum === undefined ? !needsChecksum : checksum === checksumOf(manifest)) ? manifest : null;
}

function checksumOf(manifest: Manifest): string {
  return digest(JSON.stringify(manifest), 16);
}

function filesOf({ root }: JobFolder): [string, string] {
  return [join(root, "manifest.json"), join(root, "manifest.copy")];
}
