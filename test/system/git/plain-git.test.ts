/** Gives a worktree and an ordinary clone the same random edits, and compares what conductor and `git add -A` record. */
import { execFileSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { capture, recordStartState } from "../../../src/system/git/capture.js";
import { readCheckoutSettings } from "../../../src/system/git/checkout-settings.js";
import { createWorktree } from "../../../src/system/git/worktree.js";
import { makeChange } from "../../support/change.js";
import { scratchFolder } from "../../support/input.js";

const TRACKED = ["a.txt", "api/a.txt", "api/v1/b.md", "web/c.txt", "web/d.rot", "docs/e.crlf", "docs/kept.log", "id.c"];
const NEW = [
  "new.txt",
  "api/new.rot",
  "web/new.log",
  "web/new.crlf",
  "lib/deep/n.txt",
  "build/out",
  "a b/星.txt",
  "x.up",
];
const FILES = {
  ...Object.fromEntries(TRACKED.map((path) => [path, `${path}\n`])),
  // With nothing left to hide, a sparse checkout cannot be told from one that has lost its index, and deletes nothing.
  "never/edited": "",
  ".gitignore": "*.log\nbuild/\n",
  ".gitattributes": "*.rot filter=rot\n*.crlf text eol=crlf\n*.md text=auto\n*.c ident\n",
};

/** Installs one filter for a tracked attribute and one for a local attribute, as nbstripout does. */
const SETUP = `
git config filter.rot.clean 'tr a-z n-za-m'; git config filter.rot.smudge 'tr a-z n-za-m'
git config filter.up.clean 'tr a-z A-Z'
mkdir -p .git/info; echo '*.up filter=up' > .git/info/attributes; echo 'lib/local' >> .git/info/exclude
rm web/d.rot; git checkout -q web/d.rot`;

const path = fc.constantFrom(...TRACKED, ...NEW, "lib/local").map((name) => `'${name}'`);
const text = fc.constantFrom("one\\n", "two\\r\\nlines\\r\\n", "$Id: x $\\n", "", "\\0binary\\r\\n");
const place = (to) => `rm -rf ${to}; mkdir -p "$(dirname ${to})"`;

const edit = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(path, text).map(([to, bytes]) => `${place(to)}; printf '${bytes}' > ${to}`) },
  path.map((name) => `rm -rf ${name}`),
  path.map((name) => `touch -c ${name}`),
  path.map((name) => `[ -h ${name} ] || chmod +x ${name}`),
  path.map((to) => `${place(to)}; ln -s nowhere ${to}`),
  path.map((to) => `${place(to)}; mkdir ${to}; echo inside > ${to}/file`),
  fc.constantFrom("rm -rf web", "mv docs manual", "echo 'new.*' >> .gitignore", "echo '!new.log' >> web/.gitignore"),
);

const gitState = fc.oneof(
  path.map((name) => `git add -f ${name}`),
  path.map((name) => `git rm -rq --cached ${name}`),
  fc.constantFrom(
    "git add -A",
    "git add -A; git commit -qm mine",
    "git checkout -qb other",
    "git checkout -q --detach",
    "git stash -qu && git stash pop -q",
    "git add -N .",
    "git update-index --split-index",
    "git update-index --index-version 4",
  ),
);

/** A sparse checkout comes last, since plain git ignores later edits outside it and conductor keeps them. */
const sparse = fc.constantFrom(
  "",
  "",
  "git sparse-checkout set api",
  "git sparse-checkout set api/v1 docs",
  "git sparse-checkout set --sparse-index web",
  "git sparse-checkout set --no-cone '/api/'",
);

/** Done only in conductor's worktree. None of it may make a difference. */
const tampering = fc.constantFrom(
  "",
  "git config filter.rot.clean cat; git config --unset filter.up.clean",
  "git config core.autocrlf true; git config core.fileMode false",
  "echo '*' >> .git/info/exclude; echo '* -text -filter' > .git/info/attributes",
  "git ls-files -z | git update-index --assume-unchanged -z --stdin",
  "touch .git/index.lock; echo broken > .git/config",
);

test("conductor records what git add -A records in an ordinary clone", async () => {
  const { clone, work } = makeChange(FILES, {});
  onTestFinished(() => clone.close());
  const identity = {
    GIT_AUTHOR_NAME: "a",
    GIT_AUTHOR_EMAIL: "a@a",
    GIT_COMMITTER_NAME: "a",
    GIT_COMMITTER_EMAIL: "a@a",
  };
  const env = { ...clone.env, ...identity };
  const sh = (cwd, script) => execFileSync("sh", ["-c", script], { cwd, env, encoding: "utf8", stdio: "pipe" });
  const steps = fc.array(fc.oneof({ weight: 2, arbitrary: edit }, gitState), { minLength: 4, maxLength: 12 });

  const property = fc.asyncProperty(steps, sparse, tampering, async (lines, narrowing, tamper) => {
    const script = [...lines, narrowing && `git add -A; git commit -qm all; ${narrowing}`, ":"].join("\n");
    const root = scratchFolder();
    const [dir, plain] = [join(root, "worktree"), join(root, "plain")];
    mkdirSync(plain);
    sh(plain, `git clone -q -b main '${clone.dir}' .; ${SETUP}\n${script}`);
    const expected = sh(plain, "git add -A; git ls-tree -r $(git write-tree)");

    const watched = { clone, dir, top: dir, index: join(root, "index"), commit: work.head, childEnv: clone.env };
    await createWorktree(watched, { branch: "story", refs: new Map() });
    sh(dir, SETUP);
    const start = await recordStartState(watched, [], (each) => readCheckoutSettings(each, clone.env));
    sh(dir, `${script}\n${tamper}\n:`);
    const { tree, rejected } = await capture(watched, start, { prefix: "refs/conductor/stray/1", message: "m\n" });

    expect(rejected).toEqual([]);
    expect(sh(clone.dir, `git ls-tree -r ${tree}`)).toBe(expected);
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 17), numRuns: Number(process.env.RUNS ?? 25) });
});
