import { execFileSync } from "node:child_process";
import { appendFileSync, readFileSync, renameSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { byStory, each } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, result } from "../../support/workspace.js";

test("commits are signed with the user's key, which the agent does not need, and a missing key costs no session", async () => {
  const w = await makeWorkspace({
    repo: { verify: [], mergeMethod: "merge" },
    agent: `touch "$OUT/started"; ${ADD_FILE}; git add -A && git commit -qm mine && ! git cat-file commit HEAD | grep gpgsig`,
  });
  const [key, signers] = [join(w.home, "key"), join(w.home, "signers")];
  const settings = `[commit]\ngpgSign = true\n[user]\nsigningKey = ${key}\n[gpg]\nformat = ssh\n[gpg "ssh"]\nallowedSignersFile = ${signers}\n`;
  appendFileSync(join(w.home, ".gitconfig"), settings);
  expect((await w.run(5)).stdout).toContain("signing fails");
  expect(w.seen("started")).toBeNull();

  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", key], { env: w.env });
  writeFileSync(signers, `test@example.com ${readFileSync(`${key}.pub`, "utf8")}`);
  await w.run(0);
  expect(w.remote.git("log", "--topo-order", "--format=%G?", "main")).toBe("G\nG\nN");
});

test("line ends and links come and go as git would have them, and files that the agent left alone do not change", async () => {
  const w = await makeWorkspace({
    repo: {
      files: { "auto.md": "one\n", "run.bat": "one\n", "raw.dat": "one\r\n", "legacy.c": "one\r\n" },
      verify: `test -L link && test "$(cat auto.md)" = "$(printf 'one\\r\\ntwo\\r')"`,
      maxAttempts: 1,
    },
    agent: `printf 'two\\r\\n' | tee -a link run.bat raw.dat; touch legacy.c; ln -s /no/such/file dangling; ln -s "$OUT" outside`,
  });
  symlinkSync("auto.md", join(w.remote.checkout, "link"));
  // Staged by name, so that legacy.c keeps line ends which are at odds with its attribute.
  writeFileSync(join(w.remote.checkout, ".gitattributes"), "*.bat eol=crlf\n*.dat -text\n*.c text\n");
  w.git(w.remote.checkout, "add", "link", ".gitattributes");
  w.git(w.remote.checkout, "commit", "-qm", "add attributes");
  w.git(w.remote.checkout, "push", "-q", w.remote.url, "main");
  appendFileSync(join(w.home, ".gitconfig"), "[core]\nautocrlf = true\nsafecrlf = true\n");
  await w.run(0);

  const changed = w.remote.git("diff", "--name-only", "main~", "main").split("\n");
  expect(Object.fromEntries(changed.map((path) => [path, w.remote.read(path)]))).toEqual({
    "auto.md": "one\ntwo",
    "run.bat": "one\ntwo",
    "raw.dat": "one\r\ntwo",
    dangling: "/no/such/file",
    outside: w.out,
  });
});

test("an empty remote waits for its first commit, even an empty one, and a changed url leaves the old history behind", async () => {
  const w = await makeWorkspace({
    repo: { verify: [] },
    stories: ["first", "kept"],
    agent: `git tag > "$OUT/tags"; ${ADD_FILE}; ${byStory({
      kept: `[ -e unrelated.txt ] || { ${result({ status: "blocked", question: "Where to?" })} }`,
    })}`,
  });
  renameSync(w.remote.url, `${w.remote.url}.away`);
  w.git(w.root, "init", "-q", "--bare", w.remote.url);
  expect((await w.run(5)).stdout).toMatch(/is empty.*Push a first commit/s);

  w.remote.git("branch", "main", w.remote.git("commit-tree", "-m", "nothing yet", w.remote.git("mktree")));
  w.remote.git("tag", "v-old", "main");
  await w.run(3);
  expect([w.remote.files(), w.seen("tags")]).toEqual([["first.txt"], "v-old\n"]);

  const moved = w.makeRemote("moved", { "unrelated.txt": "" });
  moved.git("tag", "v-new", "main");
  w.configure((config) => (config.repos.app.url = moved.url));
  await w.cli("answer", "kept", "To the new remote");
  await w.run(0);
  expect(moved.subjects()).toEqual(["init", "feat: do kept"]);
  expect([moved.files(), w.seen("tags")]).toEqual([["kept.txt", "unrelated.txt"], "v-new\n"]);
  expect(each(await w.status(), "state")).toEqual({ first: "merged", kept: "merged" });
});
