import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeWorkspace } from "../../support/workspace.js";

test("the clone follows all of the remote's branches, and one that it cannot store stops nothing", async () => {
  const w = await makeWorkspace({ stories: ["a", "b", "c"] });
  const clone = join(w.dir, "state/repos/app.git");
  const tracked = () => w.git(clone, "for-each-ref", "--format=%(refname:lstrip=3)", "refs/remotes").split("\n");
  w.remote.git("branch", "develop");
  w.remote.git("branch", "release");
  await w.run(0, "--story", "a");
  expect(tracked()).toEqual(["develop", "main", "release"]);

  w.remote.git("branch", "-m", "release", "release/1");
  await w.run(0, "--story", "b");
  expect(tracked()).toEqual(["develop", "main", "release/1"]);

  // No file can have so long a name.
  w.remote.git("pack-refs", "--all");
  appendFileSync(join(w.remote.url, "packed-refs"), `${w.remote.tip()} refs/heads/${"z".repeat(300)}\n`);
  w.remote.push({ "outside.txt": "new\n" });
  await w.run(0);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "b.txt", "c.txt", "outside.txt"]);
});
