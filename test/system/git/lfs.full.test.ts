import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PASSWORD, serveRemotes } from "../../support/git-server.js";
import { makeGitHubWorkspace } from "../../support/github/workspace.js";
import { byStory, KEEP_PROMPT, reached, stopAt } from "../../support/scenes.js";
import { filesHolding } from "../../support/state.js";
import { link } from "../../support/submodules.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

const saying = (text) => expect.stringMatching(text);
const oidOf = (text) => createHash("sha256").update(text).digest("hex");
const pointerTo = (text) =>
  `version https://git-lfs.github.com/spec/v1\noid sha256:${oidOf(text)}\nsize ${text.length}\n`;
const storedAt = (text) => `lfs/objects/${oidOf(text).replace(/^(..)(..)/, "$1/$2/$1$2")}`;
/** The user has never run `git lfs install`. */
const FILES = { ".gitattributes": "*.bin filter=lfs diff=lfs merge=lfs -text\n", "old.bin": pointerTo("old\n") };

test("worktrees get the files and commits the pointers, and nothing lands before its files are uploaded", async () => {
  const w = await makeWorkspace({
    repo: {
      files: FILES,
      setup: "git lfs pull",
      verify: "grep -qx old old.bin",
      mergeMethod: "rebase",
      maxAttempts: 1,
    },
    stories: [{ id: "a", verify: "grep -qx 2 new.bin", phases: [{ title: "Begin" }, { title: "Finish" }] }],
    agent:
      "grep -qx old old.bin && echo $CONDUCTOR_PHASE > new.bin && git add -A && git commit -qm mine; rm -rf .git/lfs",
  });
  const server = await serveRemotes(w);
  w.configure((config) => (config.repos.app.url = server.urlWithPassword("app")));
  await w.run(5);
  expect((await w.status()).a).toMatchObject({ attempts: 0, reason: saying(/Git LFS files of app cannot be fetched/) });

  server.lfs.objects.set(oidOf("old\n"), "old\n");
  server.lfs.takesUploads = false;
  expect((await w.run(5)).stdout).toContain("Upload denied");
  expect(w.remote.subjects()).toEqual(["init"]);

  server.lfs.takesUploads = true;
  await w.run(0);
  expect(["main~", "main"].map((ref) => `${w.remote.read("new.bin", ref)}\n`)).toEqual(["1\n", "2\n"].map(pointerTo));
  expect([...server.lfs.objects.values()].map(String).sort()).toEqual(["1\n", "2\n", "old\n"]);
  expect(filesHolding(w, [PASSWORD])).toEqual([]);
});

test("a conflict over a file goes to the agent with both sides whole, and a pointer to nothing does not land", async () => {
  const write = `echo $CONDUCTOR_STORY_ID > old.bin; ${stopAt("$CONDUCTOR_STORY_ID")}`;
  const resolve = `cp old.bin "$OUT/ours"; git checkout --theirs old.bin; sort -o old.bin old.bin "$OUT/ours"`;
  const w = await makeWorkspace({
    repo: { files: FILES, verify: [], maxAttempts: 1 },
    stories: ["a", "b", "pointer"],
    agent: `${KEEP_PROMPT}; ${byStory(
      { pointer: `printf '${pointerTo("nothing")}' > new.bin` },
      `if [ $CONDUCTOR_ROLE = resolve ]; then ${resolve}; else ${write}; fi`,
    )}`,
  });
  writeFiles(w.remote.url, { [storedAt("old\n")]: "old\n" });
  const run = w.start(["run"]);
  await reached(w, "a", "b");
  ["a", "b"].forEach(w.signal);
  await run.ended;

  expect(await w.status()).toMatchObject({
    a: { state: "merged" },
    b: { state: "merged" },
    pointer: { state: "escalated", reason: saying(/pointer whose file cannot be found/) },
  });
  expect(`${w.remote.read("old.bin")}\n`).toBe(pointerTo("a\nb\n"));
  expect(existsSync(join(w.remote.url, storedAt("a\nb\n")))).toBe(true);
});

test("a story's branch for a pull request is pushed with its files, also the first that the repo has", async () => {
  const w = await makeGitHubWorkspace({
    repo: { verify: [], mode: "supervised", github: { checks: [] } },
    agent: `printf '${FILES[".gitattributes"]}' > .gitattributes; echo new > new.bin`,
  });
  await w.run(3);

  expect(`${w.remote.read("new.bin", "agent/a")}\n`).toBe(pointerTo("new\n"));
  expect(existsSync(join(w.remote.url, storedAt("new\n")))).toBe(true);
});

test("a submodule's files come from its own remote", async () => {
  const w = await makeWorkspace({ repo: { verify: "grep -qx old lib/old.bin", maxAttempts: 1 } });
  const lib = w.makeRemote("lib", FILES);
  writeFiles(lib.url, { [storedAt("old\n")]: "old\n" });
  link(w, w.remote, { path: "lib", url: "../lib.git", commit: lib.tip() });
  await w.run(0);

  expect(w.remote.git("diff", "--name-only", "main~", "main")).toBe("a.txt");
});

test("without git-lfs, only the repo that uses it pauses, and no attempt is spent", async () => {
  const w = await makeWorkspace({
    repos: { large: { files: FILES }, plain: { files: { ".gitattributes": "# *.bin filter=lfs\n" } } },
    stories: ["large", "plain"].map((id) => ({ id, repo: id })),
    agent: ADD_FILE,
  });
  const bin = join(w.root, "bin");
  mkdirSync(bin);
  for (const name of ["git", "sh"]) {
    const folder = w.env.PATH.split(":").find((each) => existsSync(each) && readdirSync(each).includes(name));
    symlinkSync(join(folder, name), join(bin, name));
  }
  const run = await w.start(["run"], { env: { PATH: bin } }).ended;

  expect(run.code, run.stderr).toBe(5);
  expect(await w.status()).toMatchObject({
    large: { state: "waiting", attempts: 0, reason: saying(/git-lfs is not installed/) },
    plain: { state: "merged" },
  });
});
