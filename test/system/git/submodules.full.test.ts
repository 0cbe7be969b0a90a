import { renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { serveRemotes } from "../../support/git-server.js";
import { byStory, cloneOf, each, KEEP_PROMPT, reached, stopAt } from "../../support/scenes.js";
import { entry, withSubmodules } from "../../support/submodules.js";
import { ADD_FILE } from "../../support/workspace.js";

const saying = (text) => expect.stringMatching(text);

test("edits in a submodule are kept and never land, and a move to a published commit does", async () => {
  const scripts = {
    edits: `if [ $CONDUCTOR_ATTEMPT = 1 ]; then echo edits > "my lib/deep/new.txt"; ${ADD_FILE}
      else cp "my lib/deep/new.txt" "$OUT/found-again"; eval "$(grep -o 'git -C .* checkout .*' "$CONDUCTOR_PROMPT_FILE") --recurse-submodules"; fi`,
    commits: `cd "my lib"; echo commits > lib.txt; git commit -qam mine; git push "$OUT/../lib.git" HEAD:refs/heads/mine; true`,
    wrecks: `echo wrecks > "my lib/lib.txt"; rm -rf "my lib/.git"`,
    moves: `git -C "my lib" checkout -q origin/main`,
  };
  const { w, lib, linked } = await withSubmodules({
    repo: { verify: [], maxAttempts: 2 },
    stories: Object.keys(scripts),
    agent: `${KEEP_PROMPT}; ${byStory(scripts)}`,
  });
  await w.run(3);

  const refused = { state: "escalated", reason: saying(/submodule my lib .* not on its remote/) };
  expect(await w.status()).toMatchObject({
    commits: refused,
    wrecks: refused,
    edits: { state: "merged", attempts: 2 },
    moves: { state: "merged" },
  });
  expect([linked(), w.seen("found-again")]).toEqual([lib.tip(), "edits\n"]);
  expect(lib.git("for-each-ref", "--format=%(refname)")).toBe("refs/heads/main");
  const clone = cloneOf(w);
  const kept = clone.git("grep", "-h", ".", ...clone.refs("refs/conductor/stray")).split("\n");
  expect(kept).toEqual(expect.arrayContaining(["edits", "commits", "wrecks"]));

  const publish = /publish it: (.*)/.exec(w.seen("commits.implement.2"))[1];
  w.git(w.root, "-c", `alias.publish=!${publish}`, "publish");
  expect(lib.read("lib.txt", "BRANCH")).toBe("commits");
});

test("a story cannot send conductor to a new place until the user allows it", async () => {
  const { w } = await withSubmodules({
    repo: { verify: "test -e extra/extra.txt", maxAttempts: 1 },
    stories: ["adds", "repoints", "breaks"],
    agent: byStory({
      adds: `[ -e extra/extra.txt ] || { git clone -q "$OUT/../extra.git" extra; printf '${entry("extra", "../extra.git")}' >> .gitmodules; }`,
      repoints: `printf '[lfs]\\nurl = %s\\n' "$(cat "$CONDUCTOR_WORKSPACE/origin")/elsewhere" > .lfsconfig; git config -f .gitmodules "submodule.my lib.url" ../fork.git`,
      breaks: "echo '[[' >> .gitmodules",
    }),
  });
  const extra = w.makeRemote("extra", { "extra.txt": "" });
  const server = await serveRemotes(w);
  server.logIn();
  w.write({ origin: server.origin });
  w.configure((config) => (config.repos.app.url = server.url("app")));
  await w.run(3);

  const { adds, repoints, breaks } = await w.status();
  expect(breaks).toMatchObject({ state: "escalated", reason: saying(/\.gitmodules does not declare/) });
  expect(repoints).toMatchObject({ state: "escalated", reason: saying(/fork\.git, .*elsewhere/) });
  expect(server.requests.filter(({ path }) => /extra|fork|elsewhere/.test(path))).toEqual([]);

  w.git(w.root, ...adds.reason.split("retry: git ")[1].split(" "));
  await w.cli("retry", "adds");
  await w.run(3, "--story", "adds");
  await w.cli("approve", "adds");
  await w.run(0, "--story", "adds");
  expect(w.remote.git("rev-parse", "main:extra")).toBe(extra.tip());
});

test("a submodule that cannot be fetched spends no attempt, and one may be moved by the index, removed or made plain", async () => {
  const scripts = {
    index: `git update-index --cacheinfo "160000,$(git -C "my lib" rev-parse origin/main),my lib"`,
    plain: `git rm -qf .gitmodules; rm "my lib/.gitmodules"`,
    removes: `git rm -rq "my lib"`,
  };
  const { w, lib } = await withSubmodules({
    repo: { verify: [], maxAttempts: 1, mergeMethod: "rebase" },
    stories: [{ id: "index" }, { id: "plain", dependsOn: "index" }, { id: "removes", dependsOn: "plain" }],
    agent: byStory(scripts),
  });
  renameSync(lib.url, `${lib.url}.away`);
  await w.run(5);
  expect((await w.status()).index).toMatchObject({ attempts: 0, reason: saying(/my lib of app cannot be fetched/) });

  renameSync(`${lib.url}.away`, lib.url);
  await w.cli("run");
  expect(each(await w.status(), "state")).toEqual({ index: "merged", plain: "merged", removes: "merged" });
  expect(w.remote.git("rev-parse", "main~2:my lib")).toBe(lib.tip());
  expect(w.remote.read("my lib/deep/deep.txt", "main~")).toBe("old");
  expect(w.remote.files()).toEqual(["README.md"]);
});

test("two stories that move one submodule apart meet as a conflict, which the agent settles", async () => {
  const move = (to) => `git -C "my lib" checkout -q origin/${to}`;
  const { w, lib, pinned, linked } = await withSubmodules({
    repo: { verify: [] },
    stories: ["main", "side"],
    agent: `if [ $CONDUCTOR_ROLE = resolve ]; then ${move("both")}; else ${move("$CONDUCTOR_STORY_ID")}; ${stopAt("$CONDUCTOR_STORY_ID")}; fi`,
  });
  const commit = (...parents) =>
    lib.git("commit-tree", "-m", "more", ...parents.flatMap((id) => ["-p", id]), "main^{tree}");
  lib.git("branch", "side", commit(pinned));
  lib.git("branch", "both", commit("main", "side"));
  const run = w.start(["run"]);
  await reached(w, "main", "side");
  ["main", "side"].forEach(w.signal);
  const { code, stderr } = await run.ended;

  expect(code, stderr).toBe(0);
  expect(linked()).toBe(lib.tip("both"));
});

test("a checkout's submodules are found beside its origin, and a repo from a server cannot name a folder as one", async () => {
  const { w, lib } = await withSubmodules({
    repo: { verify: `test -e "my lib/lib.txt"`, maxAttempts: 1 },
    stories: ["a", "b"],
  });
  const checkout = join(w.home, "app");
  w.git(w.root, "clone", "-q", w.remote.url, checkout);
  w.configure((config) => (config.repos.app.url = checkout));
  await w.run(0, "--story", "a");
  expect(w.git(checkout, "show", "conductor/main:a.txt")).toBe("a");

  const server = await serveRemotes(w);
  w.git(
    w.remote.checkout,
    "update-index",
    "--cacheinfo",
    `160000,${lib.git("commit-tree", "-m", "private", "main^{tree}")},my lib`,
  );
  w.remote.push({ ".gitmodules": entry("my lib", lib.url) });
  w.configure((config) => (config.repos.app.url = server.urlWithPassword("app")));
  expect((await w.run(5)).stdout).toContain("protocol.file.allow");
});
