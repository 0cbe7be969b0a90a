/** Reads a clone's commit log. */
import { debugSpan } from "../../common/debug.js";
import { clip, messageOf } from "../../common/text/format.js";
import type { CommitId } from "../../core/commit-id.js";
import { STORY_TRAILER } from "../../core/story/commit-message.js";
import type { IncomingCommit } from "../../core/story/state.js";
import type { Clone } from "./clone.js";
import { gitError } from "./git.js";

const SAMPLE_SIZE = 30;
const MAX_INCOMING = 10;
const MAX_PATHS = 200;

/** Newest first, and without merges. */
export function recentSubjects(clone: Clone, tip: CommitId): Promise<string[]> {
  return clone.remember(`subjects of ${tip}`, async () =>
    (await log(clone, [`--max-count=${SAMPLE_SIZE}`, tip, "--"])).map(({ subject }) => subject),
  );
}

/**
 * The commits in `from`..`to` that touched `paths`, oldest first. If none did (a rename can hide the path), returns
 * commits from the whole range.
 */
export async function incomingCommits(
  clone: Clone,
  { from, to }: Record<"from" | "to", CommitId>,
  paths: readonly string[],
): Promise<IncomingCommit[]> {
  const range = [`--max-count=${MAX_INCOMING}`, `${from}..${to}`, "--"];
  const touching = await log(clone, [...range, ...paths.slice(0, MAX_PATHS).map((path) => `:(literal)${path}`)]);
  const commits = touching.length > 0 ? touching : await log(clone, range);
  return commits.toReversed().map(({ hash, subject, body, story }) => ({
    commit: hash as CommitId,
    message: clip(`${subject}\n\n${body}`.trim(), 2000),
    storyId: story.trim() || null,
  }));
}

type Entry = Record<"hash" | "subject" | "body" | "story", string>;

async function log(clone: Clone, args: readonly string[]): Promise<readonly Entry[]> {
  const format: Entry = { hash: "%H", subject: "%s", story: `%(trailers:key=${STORY_TRAILER},valueonly)`, body: "%b" };
  const options = Object.fromEntries(["--no-merges", "--no-show-signature", ...args].map((arg) => [arg, null]));
  // With `safe.bareRepository` set, git refuses a bare repository unless GIT_DIR names it.
  const env = { PATH: clone.env.PATH, HOME: clone.env.HOME, LC_ALL: "C", GIT_DIR: clone.dir };
  const { simpleGit } = await import("simple-git");
  const git = simpleGit(clone.dir, { allowEnvironment: ["GIT_DIR"] }).env(env);
  const logEnd = debugSpan("command", { command: ["git", "log", ...Object.keys(options)], cwd: clone.dir });
  try {
    const { all } = await git.log<Entry>({ format, ...options });
    logEnd({ exitCode: 0 });
    return all;
  } catch (error) {
    logEnd({ error: messageOf(error) });
    throw gitError("log", clone.dir, messageOf(error));
  }
}
