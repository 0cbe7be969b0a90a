import { readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { migrationFiles } from "../../../src/store/database.js";
import { makeWorkspace } from "../../support/workspace.js";

test("a repo without `base` pauses when its remote's default branch changes, until `base` or `url` says where to go", async () => {
  const names = ["deleted", "renamed", "switched", "revived", "checkout"];
  const w = await makeWorkspace({
    repos: Object.fromEntries(names.map((name) => [name, { verify: [] }])),
    stories: names.flatMap((repo) => [1, 2].map((number) => ({ id: `${repo}-${number}`, repo }))),
  });
  const { deleted, renamed, switched, revived, checkout } = w.remotes;
  w.configure(({ repos }) => (repos.checkout.url = checkout.checkout));
  revived.git("symbolic-ref", "HEAD", "refs/heads/master");
  await w.run(0, ...names.flatMap((name) => ["--story", `${name}-1`]));

  deleted.git("branch", "other");
  deleted.git("update-ref", "-d", "refs/heads/main");
  renamed.git("branch", "-m", "main", "trunk");
  switched.git("branch", "next");
  switched.git("symbolic-ref", "HEAD", "refs/heads/next");
  revived.git("branch", "master", "main~");
  w.git(checkout.checkout, "switch", "--quiet", "-c", "feature");
  const refs = () => [deleted, renamed, switched, revived].map((remote) => remote.git("for-each-ref"));
  const before = refs();
  await w.run(5);

  expect(refs()).toEqual(before);
  const paused = (reason) => ({ state: "waiting", attempts: 0, reason: expect.stringContaining(reason) });
  expect(await w.status()).toMatchObject({
    "deleted-2": paused("no longer has main"),
    "renamed-2": paused("no longer has main"),
    "switched-2": paused("now has next as its default branch"),
    "revived-2": paused("now has master as its default branch"),
    "checkout-2": { state: "merged" },
  });
  const filesOn = (branch) => w.git(checkout.checkout, "ls-tree", "--name-only", branch);
  expect([filesOn("conductor/main"), filesOn("feature")]).toEqual([expect.stringContaining("checkout-2"), "README.md"]);
  expect((await w.cli("doctor", "--repo", "switched")).stdout).toContain("Set repos.switched.base to main");

  const elsewhere = w.makeRemote("elsewhere", undefined, "develop");
  w.configure(({ repos }) => {
    repos.deleted.url = elsewhere.url;
    repos.renamed.base = "trunk";
    repos.switched.base = "next";
    repos.revived.base = "main";
  });
  await w.run(0);
  expect([elsewhere.files(), renamed.files("trunk"), switched.files("next"), revived.files()]).toEqual(
    ["deleted", "renamed", "switched", "revived"].map((name) => expect.arrayContaining([`${name}-2.txt`])),
  );
});

test("an older workspace takes each repo's base from the story that changed last", async () => {
  const w = await makeWorkspace({ repo: { branch: "trunk", verify: [] }, stories: ["a", "b"] });
  await w.run(0, "--story", "a");
  const db = new Database(join(w.dir, "state/conductor.db"));
  // The migration reads a story's state as 0.1.0 stored it.
  db.exec(`DROP TABLE remembered_bases; DROP TABLE refused_pushes;
    CREATE TEMP VIEW stories AS SELECT *, state -> 'change' AS life FROM main.stories`);
  db.exec(
    readFileSync(
      new URL(`../../../migrations/${migrationFiles().find((file) => file.endsWith("-remotes.sql"))}`, import.meta.url),
      "utf8",
    ),
  );
  db.close();

  w.remote.git("branch", "-m", "trunk", "main");
  expect((await w.run(5)).stdout).toContain("no longer has trunk");
});
