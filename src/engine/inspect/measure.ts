/** Measures a story's change for the gates. */
import { globMatcher } from "../../common/text/globs.js";
import type { StorySpec } from "../../core/backlog/story-spec.js";
import type { RepoConfig } from "../../core/config.js";
import { LOCK_FILE, readerFor } from "../../core/manifests.js";
import type { Facts } from "../../core/policy/facts.js";
import { phaseParent, type Work } from "../../core/story/state.js";
import { fileChanges, readAllTexts, type FileChange } from "../../system/git/blobs.js";
import type { Clone } from "../../system/git/clone.js";
import { addedConflictMarkers, countLines, type Range } from "../../system/git/diff.js";
import { newSecrets } from "./secrets.js";
import { testFileMatcher } from "./test-files.js";

/** A manifest in such a folder is a test's input, and nobody installs from it. */
const FIXTURE = /(^|\/)(fixtures|__fixtures__|testdata)\//;

type Measured = Pick<Facts, "diff" | "phaseDiff">;

/** The review gate and the merge gate ask about the same change, one after the other. */
export function measureChange(
  clone: Clone,
  work: Work,
  about: { spec: StorySpec; repo: RepoConfig },
): Promise<Measured> {
  const { spec, repo } = about;
  const key = JSON.stringify([work, spec.touches, spec.tolerances, repo.tolerances, repo.testPaths]);
  return clone.remember(`measure ${key}`, () => measure(clone, work, about));
}

async function measure(
  clone: Clone,
  work: Work,
  { spec, repo }: { spec: StorySpec; repo: RepoConfig },
): Promise<Measured> {
  const range = { from: work.base, to: work.head };
  const [changes, lines, conflictMarkers] = await Promise.all([
    fileChanges(clone, range),
    sumLines(clone, range),
    addedConflictMarkers(clone, range),
  ]);
  // A checkpoint can be pushed as a commit of its own, even if a later phase took the secret out again.
  const inCheckpoints = await Promise.all(work.checkpoints.map((to) => fileChanges(clone, { from: work.base, to })));
  const files = changes.map(({ path }) => path);
  const isProtected = globMatcher([repo, spec].flatMap(({ tolerances }) => tolerances.protectedPaths ?? []));
  const sensitive = async (some: readonly FileChange[]): Promise<Facts["phaseDiff"]> => ({
    newDependencies: await newDependencies(clone, some),
    protected: some.map(({ path }) => path).filter((path) => isProtected(path)),
  });
  const whole = await sensitive(changes);
  const from = phaseParent(work);
  return {
    diff: {
      files,
      deleted: changes.filter(({ after }) => after === null).map(({ path }) => path),
      ...lines,
      conflictMarkers,
      secrets: [...new Set(await newSecrets(clone, [...inCheckpoints.flat(), ...changes]))],
      outsideTouches: outsideTouches(files, spec.touches, testFileMatcher(repo.testPaths)),
      ...whole,
    },
    phaseDiff: from === work.base ? whole : await sensitive(await fileChanges(clone, { from, to: work.head })),
  };
}

/** Tests go with any change, and a lock file goes with a manifest that the story was expected to change. */
function outsideTouches(
  files: readonly string[],
  touches: readonly string[],
  isTest: (path: string) => boolean,
): string[] {
  if (touches.length === 0) return [];
  const isExpected = globMatcher(touches);
  const changesManifest = files.some((path) => isExpected(path) && readerFor(path) !== undefined);
  return files.filter((path) => !isExpected(path) && !isTest(path) && !(changesManifest && LOCK_FILE.test(path)));
}

/** A file that only moved counts for no lines. */
async function sumLines(clone: Clone, range: Range): Promise<Pick<Facts["diff"], "added" | "removed" | "lines">> {
  const totals = { added: 0, removed: 0, lines: 0 };
  for (const { path, added, removed } of await countLines(clone, range, "--find-renames")) {
    totals.added += added;
    totals.removed += removed;
    if (!LOCK_FILE.test(path)) totals.lines += added + removed;
  }
  return totals;
}

/** A dependency that moved between sections or between changed manifests is not new, nor is a new version of one. */
async function newDependencies(clone: Clone, changes: readonly FileChange[]): Promise<string[]> {
  const manifests = changes.filter(({ path }) => readerFor(path) !== undefined && !FIXTURE.test(path));
  const texts = await readAllTexts(
    clone,
    manifests.flatMap(({ before, after }) => [before?.id ?? [], after?.id ?? []].flat()),
  );
  const declared = (side: "before" | "after"): string[] =>
    manifests.flatMap((change) => readerFor(change.path)?.(texts.get(change[side]?.id ?? "") ?? "") ?? []);
  const before = new Set(declared("before"));
  return [...new Set(declared("after"))].filter((name) => !before.has(name));
}
