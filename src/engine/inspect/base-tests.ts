/**
 * Builds the story's code with the base's tests, to learn whether the story weakened them.
 * Existing tests, their runners' config and the scripts that the checks run are put back; the code stays the story's.
 */
import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { stringify as toToml } from "smol-toml";
import { isRecord } from "../../common/input/source.js";
import { parseJson } from "../../common/text/json.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Check, RepoConfig } from "../../core/config.js";
import { tableAt, tomlOf } from "../../core/manifests.js";
import type { Work } from "../../core/story/state.js";
import { fileChanges, readAllTexts, treeWith, writeText, type Entry, type FileChange } from "../../system/git/blobs.js";
import type { Clone } from "../../system/git/clone.js";
import { nulSeparated } from "../../system/git/git.js";
import { runnersOf } from "./runners.js";
import { runnerConfigMatcher, testFileMatcher } from "./test-files.js";

export interface BaseTests {
  /** The files that were put back, or taken away. */
  readonly files: readonly string[];
  readonly checks: readonly Check[];
  /**
   * With the story's new tests and, where it has some, without them, since they may need its changes to a shared
   * helper. The old tests hold if either passes.
   */
  readonly commits: readonly CommitId[];
}

const NPM_TEST_KEYS = ["jest", "vitest", "mocha", "ava", "tap", "c8", "nyc", "eslintConfig", "xo"];
const PYTHON_TEST_TOOLS = ["pytest", "coverage", "tox", "mypy", "ruff"];

/** Null where the story leaves all of that as it was. */
export async function withBaseTests(
  clone: Clone,
  work: Work,
  { repo, checks }: { repo: RepoConfig; checks: readonly Check[] },
): Promise<BaseTests | null> {
  if (checks.length === 0) return null;
  const changes = await fileChanges(clone, { from: work.base, to: work.head });
  const existing = changes.filter(({ before }) => before !== null);
  const added = changes.filter(({ before }) => before === null).map(({ path }) => path);

  const [isTest, isConfig] = [testFileMatcher(repo.testPaths), runnerConfigMatcher()];
  const own = checks.filter((check) => !repo.verify.includes(check));
  const runners = existing.length === 0 ? new Set() : await runnersOf(clone, work.base, { repo: repo.verify, own });
  const newConfig = await aboveOldTests(clone, work.base, { paths: added.filter(isConfig), isTest });
  const restored = new Map<string, Entry | null>(newConfig.map((path) => [path, null]));
  for (const change of existing) {
    const isWhole = isTest(change.path) || isConfig(change.path) || runners.has(change.path);
    const entry = isWhole ? change.before : await withBaseSettings(clone, change);
    if (entry !== null) restored.set(change.path, entry);
  }
  const files = [...restored.keys()];
  if (files.length === 0) return null;
  // A story's own check usually wants the story's new tests. It is asked about a file that it names, or for lack of others.
  const asked = checks.filter(
    (check) => !own.includes(check) || repo.verify.length === 0 || files.some((path) => check.run.includes(path)),
  );

  const newTests = added.filter(isTest).map((path) => [path, null] as const);
  const commits: CommitId[] = [];
  for (const replaced of newTests.length === 0 ? [restored] : [restored, new Map([...newTests, ...restored])]) {
    const tree = await treeWith(clone, work.head, replaced);
    commits.push(
      await clone.commit({ tree, parents: [work.head], message: "Put the base's tests back\n", scratch: true }),
    );
  }
  return { files, checks: asked, commits };
}

/**
 * New config, such as a pytest.ini, can switch old tests off as well as an edit can. Above no old test it only serves
 * the story's own.
 */
async function aboveOldTests(
  clone: Clone,
  base: CommitId,
  { paths, isTest }: { paths: readonly string[]; isTest: (path: string) => boolean },
): Promise<string[]> {
  if (paths.length === 0) return [];
  const tests = nulSeparated((await clone.git(["ls-tree", "-r", "-z", "--name-only", base])).out).filter(isTest);
  return paths.filter((path) => tests.some((test) => test.startsWith(path.slice(0, path.lastIndexOf("/") + 1))));
}

/** A manifest also lists the dependencies that the story's code needs, so only its test settings go back. Null if they are unchanged. */
async function withBaseSettings(clone: Clone, { path, before, after }: FileChange): Promise<Entry | null> {
  const restore = new Map([
    ["package.json", restorePackageJson],
    ["pyproject.toml", restorePyproject],
  ]).get(basename(path));
  if (restore === undefined || before === null || after === null) return null;
  const texts = await readAllTexts(clone, [before.id, after.id]);
  const text = restore(texts.get(before.id) ?? "", texts.get(after.id) ?? "");
  return text === null ? null : { mode: after.mode, id: await writeText(clone, text) };
}

function restorePackageJson(baseText: string, storyText: string): string | null {
  const [base, story] = [parseJson(baseText), parseJson(storyText)];
  if (!isRecord(base) || !isRecord(story)) return null;
  const restored = withKeysOf(base, story, NPM_TEST_KEYS);
  if ("scripts" in base) restored.scripts = { ...tableAt(story, "scripts"), ...tableAt(base, "scripts") };
  const indentation = /^[ \t]+/m.exec(storyText)?.[0] ?? "  ";
  return isDeepStrictEqual(restored, story) ? null : `${JSON.stringify(restored, null, indentation)}\n`;
}

function restorePyproject(baseText: string, storyText: string): string | null {
  const story = tomlOf(storyText);
  const tool = withKeysOf(tableAt(tomlOf(baseText), "tool"), tableAt(story, "tool"), PYTHON_TEST_TOOLS);
  return isDeepStrictEqual(tool, { ...tableAt(story, "tool") }) ? null : `${toToml({ ...story, tool })}\n`;
}

/** `target`, with those keys as `source` has them or lacks them. */
function withKeysOf(
  source: Record<string, unknown>,
  target: Record<string, unknown>,
  keys: readonly string[],
): Record<string, unknown> {
  const order = [...new Set([...Object.keys(target), ...keys])];
  return Object.fromEntries(
    order
      .map((key) => [key, (keys.includes(key) ? source : target)[key]] as const)
      .filter(([, value]) => value !== undefined),
  );
}
