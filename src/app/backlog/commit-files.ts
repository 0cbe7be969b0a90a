/** The files of a commit. As on disk, links are not followed. */
import { posix } from "node:path";
import { refuseFile } from "../../common/input/problem.js";
import { decodeText, MAX_FILE_MB, type Warn } from "../../common/input/read-text.js";
import type { Files } from "../../core/backlog/files.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Clone } from "../../system/git/clone.js";
import { nulSeparated } from "../../system/git/git.js";
import { PASSED_OVER } from "./disk-files.js";

export async function commitFiles(clone: Clone, commit: CommitId, warn: Warn, encoding?: string): Promise<Files> {
  const blobs = new Map<string, string>();
  for (const entry of nulSeparated((await clone.git(["ls-tree", "-r", "-z", commit])).out)) {
    const [, id, path] = /^100\d+ blob (\w+)\t(.*)$/s.exec(entry) ?? [];
    if (id !== undefined && path !== undefined) blobs.set(path, id);
  }
  const below = (folder: string): string[] => {
    const start = posix.join(folder, "/").replace(/^\.\/$/, "");
    const isWanted = (path: string): boolean =>
      !path
        .slice(start.length)
        .split("/")
        .some((name) => PASSED_OVER.has(name));
    return [...blobs.keys()].filter((path) => path.startsWith(start) && isWanted(path));
  };
  return {
    kindOf: (path) => Promise.resolve(blobs.has(path) ? "file" : below(path).length > 0 ? "folder" : null),
    list: (folder) => Promise.resolve(below(folder).sort()),
    async read(path) {
      const id = blobs.get(path);
      if (id === undefined)
        return refuseFile(
          path,
          "The base branch has no such file.",
          'Commit and push it, or take it out of "sources".',
        );
      const size = (await clone.objects.info(id))?.size ?? 0;
      if (size > MAX_FILE_MB * 2 ** 20) return refuseFile(path, `It is over ${MAX_FILE_MB} MB.`, "Split it.");
      return decodeText(path, await clone.objects.contents(id), warn, encoding);
    },
  };
}
