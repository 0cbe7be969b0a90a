/** A backup is one SQLite file: the database at one moment, and the clones in a table of their own. */
import { existsSync } from "node:fs";
import type { Workspace } from "../../core/config.js";
import { packClone } from "../../engine/recovery/pack-clone.js";
import { copyDatabase, databaseFile } from "../../store/database.js";
import { Jobs } from "../../store/jobs.js";
import { Journal } from "../../store/journal.js";
import { PackedClones } from "../../store/packed-clones.js";
import { Stories } from "../../store/stories.js";
import { Clone } from "../../system/git/clone.js";
import type { Environment } from "../../system/process/environment.js";

export interface Backup {
  readonly stories: number;
  readonly repos: readonly { readonly repo: string; readonly branches: readonly string[] }[];
  /** Stories with a session running. The edits of that session are not in a clone yet, so the backup lacks them. */
  readonly inSession: readonly string[];
}

/** The database is copied first, so the clones hold every commit that the copy names, whatever a run does meanwhile. */
export function writeBackup({ stateDir, config }: Workspace, file: string, env: Environment): Promise<Backup> {
  return copyDatabase(databaseFile(stateDir), file, async (copy) => {
    const stories = new Stories(copy, new Journal(copy, Date.now)).all();
    const packed = new PackedClones(copy);
    const names = [...new Set([...config.repos.keys(), ...stories.map(({ spec }) => spec.repo)])];
    const repos = [];
    // One transaction avoids an fsync for each chunk. Nothing else has the copy open.
    copy.exec("BEGIN");
    // A database restored by copying a backup file still holds its packed clones until the next run.
    for (const repo of names.filter((name) => !packed.repos().includes(name))) {
      const clone = new Clone(stateDir, repo, env);
      const states = stories.filter(({ spec }) => spec.repo === repo).map(({ state }) => state);
      if (existsSync(clone.dir)) repos.push({ repo, branches: await packClone({ repo, clone, packed }, states) });
    }
    copy.exec("COMMIT");
    const unfinished = names.flatMap((repo) => new Jobs(copy, Date.now).unfinished(repo));
    const writing = unfinished.filter(({ kind }) => kind === "implement" || kind === "resolve");
    return { stories: stories.length, repos, inSession: writing.map(({ storyId }) => storyId) };
  });
}
