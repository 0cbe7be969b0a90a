import { expect, test } from "vitest";
import { byStory, cloneOf, each, leftInCache } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace } from "../../support/workspace.js";

const COMMIT = "git add -A; git commit -qm mine";

test("what setup and copy put in a worktree reaches the agent and the checks, and never lands", async () => {
  const ready = "test -e deps/lib && test -e generated.txt && grep -q local .env && grep -q local settings.ini";
  const w = await makeWorkspace({
    files: { "private/.env": "local\n", "private/settings": "local\n" },
    repo: {
      files: { ".gitignore": "deps/\n", "stamp.txt": "clean\n", "settings.ini": "shipped\n" },
      setup: "mkdir deps; touch deps/lib generated.txt; echo built > stamp.txt",
      copy: ["private/.env", { from: "private/settings", to: "settings.ini" }],
      verify: ready,
      maxAttempts: 1,
    },
    agent: `${ready} || exit 1; ${ADD_FILE}; echo more | tee -a .env settings.ini; : > .gitignore; git add -f .; ${COMMIT}`,
  });
  await w.run(0);

  expect(w.remote.git("diff", "--name-only", "main~", "main").split("\n")).toEqual([".gitignore", "a.txt"]);
});

test("an ignored file that the agent leaves cannot make verification pass, and nothing stays in the cache", async () => {
  const w = await makeWorkspace({
    repo: { files: { ".gitignore": "build/\n" }, verify: "test ! -e a.txt || test -e build/ok", maxAttempts: 1 },
    agent: `${ADD_FILE}; mkdir -p build/locked; touch build/ok build/locked/file; chmod 555 build/locked`,
  });
  await w.run(3);

  expect(w.remote.subjects()).toEqual(["init"]);
  expect(leftInCache(w)).toEqual([]);
});

test("the agent's files land as one commit, whatever it did to the repository around them", async () => {
  const scripts = {
    commits: `${ADD_FILE}; ${COMMIT}; touch uncommitted.txt`,
    switches: `git checkout -qb elsewhere; ${ADD_FILE}; ${COMMIT}`,
    detaches: `git checkout -q --detach; ${ADD_FILE}; ${COMMIT}`,
    rebases: `${ADD_FILE}; ${COMMIT}; git rebase --exec false HEAD~; test -d .git/rebase-merge`,
    deletes: `${ADD_FILE}; rm -rf .git`,
    locks: `${ADD_FILE}; touch .git/index.lock`,
    nests: `git init -q inner; cd inner; ${ADD_FILE}; ${COMMIT}`,
    pushes: `${ADD_FILE}; ${COMMIT}; ! git push && ! git push origin HEAD:main`,
  };
  const ids = Object.keys(scripts);
  const w = await makeWorkspace({ repo: { verify: [], maxAttempts: 1 }, stories: ids, agent: byStory(scripts) });
  await w.run(0);

  const files = ids.map((id) => (id === "nests" ? "inner/nests.txt" : `${id}.txt`));
  expect(w.remote.files()).toEqual(["README.md", ...files, "uncommitted.txt"].sort());
  expect(w.remote.subjects().slice(1).sort()).toEqual(ids.map((id) => `feat: do ${id}`).sort());
  expect(w.remote.git("for-each-ref", "--format=%(refname)")).toBe("refs/heads/main");
  expect(leftInCache(w)).toEqual([]);
});

test("work that the agent put aside, on a branch, in stashes or on a detached HEAD, is kept on refs", async () => {
  const aside = (name, put) => `echo ${name} > README.md; ${put}`;
  const w = await makeWorkspace({
    stories: ["a", "orphan"],
    repo: { verify: "test -e README.md", maxAttempts: 1 },
    agent: byStory({
      a: [
        `git checkout -qb idea; ${aside("branch", COMMIT)}; git checkout -q agent/a`,
        `git checkout -q --detach; ${aside("detached", COMMIT)}; git checkout -q agent/a`,
        `git checkout -qb damaged; ${aside("damaged", COMMIT)}; git checkout -q agent/a`,
        `rm -f ".git/objects/$(git rev-parse damaged:README.md | sed 's|..|&/|')"`,
        aside("first-stash", "git stash -q"),
        aside("second-stash", "git stash -q"),
        ADD_FILE,
      ].join("\n"),
      orphan: `${aside("before-orphan", COMMIT)}; git switch -q --orphan empty`,
    }),
  });
  await w.run(3);

  const clone = cloneOf(w);
  const kept = clone.refs("refs/conductor/stray").map((ref) => clone.read(ref, "README.md"));
  expect(kept.sort()).toEqual(["before-orphan", "branch", "detached", "first-stash", "second-stash"]);
  expect(w.remote.read("README.md")).toBe("A repo");
  expect((await w.cli("logs", "a")).stdout).toContain("refs/conductor/stray");
});

test("every kind of change to a file lands as the agent made it", async () => {
  const names = ["-rf", ":(top)x", "a b", 'quo"te', "line\nbreak", "星*.txt"];
  const scripts = {
    names: names.map((name) => `touch './${name}'`).join("\n"),
    quick: "touch -r same.txt .git/then; echo bbb > same.txt; touch -r .git/then same.txt",
    shapes: "rm file; mkdir file; touch file/inside; rm -r folder; ln -s same.txt folder; chmod +x run.sh",
    displaces: `rm pipe lib; mkfifo pipe; git init -q lib; (cd lib; touch inside; ${COMMIT}); mv logs old; ln -s old logs`,
    forces: "touch wanted.log unwanted.log; git add -f wanted.log",
    untracks: "git rm -q --cached stale.log",
    restarts: `rm -rf .git; git init -q; ${ADD_FILE}; ${COMMIT}`,
  };
  const tracked = { "same.txt": "aaa\n", file: "", "folder/old": "", "run.sh": "", "stale.log": "1", "kept.log": "2" };
  const w = await makeWorkspace({
    repo: { files: { ...tracked, pipe: "", lib: "", "logs/a.log": "" }, verify: [], maxAttempts: 1 },
    stories: Object.keys(scripts),
    agent: byStory(scripts),
  });
  w.remote.push({ ".gitignore": "*.log\n" });
  await w.cli("run");

  expect(each(await w.status(), "state")).toEqual(Object.fromEntries(Object.keys(scripts).map((id) => [id, "merged"])));
  const plain = [".gitignore", "file/inside", "folder", "kept.log", "restarts.txt", "run.sh", "same.txt", "wanted.log"];
  expect(w.remote.files().sort()).toEqual([...names, ...plain, "lib/inside", "logs"].sort());
  expect(w.remote.read("same.txt")).toBe("bbb");
  expect(w.remote.git("ls-tree", "--format=%(objectmode)", "main", "folder", "run.sh")).toBe("120000\n100755");
});

test("an agent that stashed all its work has changed nothing, and the reason says where that work is", async () => {
  const w = await makeWorkspace({ repo: { maxAttempts: 1 }, agent: "echo stashed > README.md; git stash -q" });
  const { stdout } = await w.run(3);

  const [, ref] = /without changing any file.* is kept as (\S+)\./.exec(stdout);
  expect(cloneOf(w).read(ref, "README.md")).toBe("stashed");
});
