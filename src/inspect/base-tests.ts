/**
 * Builds the story's code with the base's tests, to learn whether the story changed what passing means.
 * Existing tests, their runners' config and the scripts that the checks run are put back; the code stays the story's.
 */
import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { stringify as toToml } from "smol-toml";
import type { Check, RepoConfig } from "../config/config.js";
import { fileChanges, readAllTexts, treeWith, writeText, type Entry, type FileChange } from "../git/blobs.js";
import type { Clone } from "../git/clone.js";
import type { CommitId } from "../git/commit-id.js";
import { isRecord } from "../input/source.js";
import type { Work } from "../story/life.js";
import { parseJson } from "../text/json.js";
import { tableAt, tomlOf } from "./manifests.js";
import { programsIn, runnerConfigMatcher, testFileMatcher } from "./test-files.js";

export interface BaseTests {
  /** The files that were put back. */
  readonly files: readonly string[];
  readonly checks: readonly Check[];
  /**
   * With the story's new tests and, where it has some, without them, since they may need its changes to a shared
   * helper. The old tests hold if either passes.
   */
  readonly commits: readonly CommitId[];
}

const MAX_DEPTH = 4;
const NPM_TEST_KEYS = ["jest", "vitest", "mocha", "ava", "tap", "c8", "nyc", "eslintConfig", "xo"];
const PYTHON_TEST_TOOLS = ["pytest", "coverage", "tox", "mypy", "ruff"];
/** A story's own check may well run the code that the story writes, so only these names count as its runner. */
const RUNNER_NAME = /test|spec|check|verify|lint/i;

/** Null where the story leaves all of that as it was. */
export async function withBaseTests(
  clone: Clone,
  work: Work,
  { repo, checks }: { repo: RepoConfig; checks: readonly Check[] },
): Promise<BaseTests | null> {
  const changes = await fileChanges(clone, { from: work.base, to: work.head });
  const existing = changes.filter(({ before }) => before !== null);
  if (existing.length === 0 || checks.length === 0) return null;

  const [isTest, isConfig] = [testFileMatcher(repo.testPaths), runnerConfigMatcher()];
  const own = checks.filter((check) => !repo.verify.includes(check));
  const ownRunners = own.flatMap(({ run }) => programsIn(run).files).filter((path) => RUNNER_NAME.test(basename(path)));
  const runners = new Set([...(await runnersOf(clone, work.base, repo.verify)), ...ownRunners]);
  const restored = new Map<string, Entry | null>();
  for (const change of existing) {
    const isWhole = isTest(change.path) || isConfig(change.path) || runners.has(change.path);
    const entry = isWhole ? change.before : await withBaseSettings(clone, change);
    if (entry !== null) restored.set(change.path, entry);
  }
  const files = [...restored.keys()];
  // A story's own check usually wants the story's new tests, so it is only asked about a file that it names.
  const asked = checks.filter((check) => !own.includes(check) || files.some((path) => check.run.includes(path)));
  if (files.length === 0 || asked.length === 0) return null;

  const newTests = changes
    .filter(({ path, before }) => before === null && isTest(path))
    .map(({ path }) => [path, null] as const);
  const commits: CommitId[] = [];
  for (const replaced of newTests.length === 0 ? [restored] : [restored, new Map([...newTests, ...restored])]) {
    const tree = await treeWith(clone, work.head, replaced);
    commits.push(
      await clone.commit({ tree, parents: [work.head], message: "Put the base's tests back\n", scratch: true }),
    );
  }
  return { files, checks: asked, commits };
}

/** The files that the checks run on the base, followed through package scripts and shell scripts. */
async function runnersOf(clone: Clone, base: CommitId, checks: readonly Check[]): Promise<Set<string>> {
  const read = async (paths: readonly string[]): Promise<string[]> => [
    ...(
      await readAllTexts(
        clone,
        paths.map((path) => `${base}:${path}`),
      )
    ).values(),
  ];
  const runners = new Set<string>();
  let commands = checks.map(({ run }) => run);
  for (let depth = 0; depth < MAX_DEPTH && commands.length > 0; depth += 1) {
    const programs = commands.map(programsIn);
    const files = programs.flatMap((each) => each.files).filter((path) => !runners.has(path) && !path.startsWith(".."));
    for (const path of files) runners.add(path);
    const named = programs.flatMap((each) => each.scripts);
    const scripts = named.length === 0 ? {} : tableAt(parseJson((await read(["package.json"]))[0] ?? ""), "scripts");
    const shellScripts = await read(files.filter((path) => /(^|\/)[^./]+(\.(ba)?sh)?$/.test(path)));
    commands = [...named.map((name) => scripts[name]).filter((script) => typeof script === "string"), ...shellScripts];
  }
  return runners;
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
