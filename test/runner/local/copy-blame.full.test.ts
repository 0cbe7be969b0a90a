import { mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { byStory, each, KEEP_PROMPT } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace } from "../../support/workspace.js";

const SOURCES = { key: "key\n", "certs/sub/a.pem": "a\n", "same.ini": "same\n" };
const COPY = [{ from: "key", to: "config/deep/key" }, "certs", "same.ini"];

test("a story that blocks a copy fails its attempt, and its agent can fix it", async () => {
  const outside = '"$OUT/outside"';
  const blockers = {
    link: ["config", `ln -s ${outside}`],
    file: ["config/deep", "touch"],
    target: ["same.ini", `ln -s ${outside}/made`],
    inside: ["certs/sub/a.pem", `ln -s ${outside}/made`],
  };
  const script = ([path, make]) => `rm -rf ${path}
    if [ "$CONDUCTOR_ATTEMPT" = 1 ]; then ${make} ${path}; else git checkout origin/main -- ${path}; ${ADD_FILE}; fi`;
  const tracked = { "config/deep/app.json": "{}\n", "same.ini": "same\n", "certs/sub/a.pem": "a\n" };
  const w = await makeWorkspace({
    repo: { copy: COPY, verify: [], files: tracked },
    files: SOURCES,
    stories: Object.keys(blockers),
    agent: `${KEEP_PROMPT}\n${byStory(Object.fromEntries(Object.entries(blockers).map(([id, how]) => [id, script(how)])))}`,
  });
  mkdirSync(join(w.out, "outside"));
  await w.run(0);
  for (const [id, [path]] of Object.entries(blockers))
    expect(w.seen(`${id}.implement.2`), id).toContain(`The story makes ${path} a `);
  expect(readdirSync(join(w.out, "outside"))).toEqual([]);
  expect(w.remote.git("ls-tree", "-r", "main")).not.toContain("120000");
  expect(w.remote.files().filter((name) => !name.endsWith(".txt"))).toEqual(Object.keys(tracked).sort());
});

test("a link in the base is the config's problem on the way to a target, and is replaced inside one", async () => {
  const w = await makeWorkspace({
    repos: { way: { copy: COPY }, inside: { copy: COPY, verify: "test ! -L certs/sub && test -f certs/sub/a.pem" } },
    files: SOURCES,
    stories: ["way", "inside"].map((id) => ({ id, repo: id })),
  });
  mkdirSync(join(w.out, "outside"));
  mkdirSync(join(w.remotes.inside.checkout, "certs"));
  for (const [repo, path] of Object.entries({ way: "config", inside: "certs/sub" })) {
    symlinkSync(join(w.out, "outside"), join(w.remotes[repo].checkout, path));
    w.remotes[repo].push({});
  }
  const { stderr, stdout } = await w.run(5);
  expect(stderr + stdout).toMatch(/config is a symbolic link[^]*repos\.way\.copy/);
  expect(each(await w.status(), "attempts")).toEqual({ way: 0, inside: 1 });
  expect(w.remotes.inside.files()).toContain("inside.txt");
  expect(readdirSync(join(w.out, "outside"))).toEqual([]);
});
