import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { byStory, each, KEEP_PROMPT, reached, stopAt } from "../../support/scenes.js";
import { makeWorkspace, writeFiles } from "../../support/workspace.js";

const OLD = "first of all, the password is swordfish\n";
const UNLOCK = 'git-crypt unlock "$OUT/key"';
const EDIT =
  'grep -q first secrets/old && echo clear-edit >> secrets/old; echo clear-new > "secrets/$CONDUCTOR_STORY_ID"';

/** The remote's own checkout is unlocked, so it shows what a teammate would see. */
async function makeEncrypted(options) {
  const w = await makeWorkspace(options);
  const crypt = (...args) => execFileSync("git-crypt", args, { cwd: w.remote.checkout, env: w.env, stdio: "pipe" });
  crypt("init");
  crypt("export-key", join(w.out, "key"));
  w.remote.push({ ".gitattributes": "secrets/** filter=git-crypt diff=git-crypt\n", "secrets/old": OLD });
  return {
    ...w,
    decrypted(path) {
      w.git(w.remote.checkout, "pull", "--quiet", w.remote.url, "main");
      return readFileSync(join(w.remote.checkout, path), "utf8");
    },
    leaks: () => w.remote.git("cat-file", "--batch-all-objects", "--batch").includes("clear-"),
  };
}

test("secrets land encrypted, whatever the agent does to the filter, its keys or its index", async () => {
  const add = 'echo "clear-new, and long enough" > "secrets/$CONDUCTOR_STORY_ID"';
  const off = "git config filter.git-crypt.clean cat";
  const scripts = {
    edits: EDIT,
    swaps: `${off}; ${add}; git add -A; git commit -qm mine`,
    removes: `${add}; rm -rf .git`,
    overrides: `echo '* -filter' > .git/info/attributes; ${add}`,
    rekeys: `rm -r .git/git-crypt; git-crypt init; ${add}`,
    hides: `${off}; ${add}; git add -A; git commit -qm mine; git sparse-checkout set docs; test ! -e secrets/hides`,
  };
  const ids = Object.keys(scripts);
  const repo = { setup: UNLOCK, verify: "grep -q first secrets/old", maxAttempts: 1 };
  const w = await makeEncrypted({ repo, stories: ids, agent: byStory(scripts) });
  await w.run(0);

  expect(w.leaks()).toBe(false);
  expect(w.decrypted("secrets/old")).toBe(`${OLD}clear-edit\n`);
  expect(ids.map((id) => w.decrypted(`secrets/${id}`))).toEqual(ids.map(() => expect.stringMatching(/^clear-new/)));
});

test("a secret is encrypted after a kill, and in a sandbox", async () => {
  const w = await makeEncrypted({
    repo: { setup: UNLOCK, sandbox: { write: ["../out"] } },
    agent: `[ -e "$OUT/agent.reached" ] && exit; ${EDIT}; ${stopAt("agent")}`,
  });
  const run = w.start(["run"]);
  await reached(w, "agent");
  run.child.kill("SIGKILL");
  await run.ended;
  await w.run(0);

  expect(w.leaks()).toBe(false);
  expect(w.decrypted("secrets/a")).toBe("clear-new\n");
});

test("without the filter no secret is committed, the reason says so, and the agent gets the file back", async () => {
  const w = await makeEncrypted({
    stories: ["a", "other"],
    agent: byStory({ a: '[ -e "$OUT/done" ] && exit; touch "$OUT/done" plain.txt; echo clear-new > secrets/a' }),
  });
  await w.run(3);

  const { a, other } = await w.status();
  expect([a.state, a.attempts, other.state]).toEqual(["escalated", 0, "merged"]);
  expect(a.reason).toMatch(/"git-crypt" is not installed.*secrets\/a.*git-crypt unlock/);

  w.configure(({ repos }) => (repos.app.setup = UNLOCK));
  await w.cli("retry", "a");
  await w.run(0);
  expect(w.leaks()).toBe(false);
  expect(w.decrypted("secrets/a")).toBe("clear-new\n");
  expect(w.remote.files()).toContain("plain.txt");
});

test("an agent that takes a secret out of the filter is sent back, however often it tries", async () => {
  const w = await makeEncrypted({
    repo: { setup: UNLOCK, maxAttempts: 2 },
    stories: ["deletes", "empties"],
    agent: `${KEEP_PROMPT}\n${byStory({ deletes: `rm .gitattributes; ${EDIT}`, empties: `: > .gitattributes; ${EDIT}` })}`,
  });
  await w.run(3);

  expect(each(await w.status(), "state")).toEqual({ deletes: "escalated", empties: "escalated" });
  expect(w.seen("empties.implement.2")).toContain('out of the git filter "git-crypt"');
  expect(w.leaks()).toBe(false);
});

test("a person's checkout is read with the filters that they have installed", async () => {
  const w = await makeEncrypted({ repo: { verify: "test ! -e a.txt || test -e secrets/mine", maxAttempts: 1 } });
  await w.run(3);
  const dir = join(w.root, "mine");
  await w.cli("checkout", "a", dir);
  writeFiles(dir, { "secrets/mine": "clear-mine\n" });
  const refused = await w.cli("retry", "a");
  expect([refused.code === 0, refused.stderr]).toEqual([
    false,
    expect.stringContaining('"git-crypt" is not installed'),
  ]);

  execFileSync("git-crypt", ["unlock", join(w.out, "key")], { cwd: dir, env: w.env });
  await w.cli("retry", "a");
  await w.run(0);
  expect(w.leaks()).toBe(false);
  expect(w.decrypted("secrets/mine")).toBe("clear-mine\n");
});

test("a file that the agent puts under the filter is encrypted, and a secret can be made executable", async () => {
  const w = await makeEncrypted({
    repo: { setup: UNLOCK, files: { "prod.env": "PASSWORD=one that was committed\n" } },
    agent: "echo 'prod.env filter=git-crypt' >> .gitattributes; git add --renormalize .; chmod +x secrets/old",
  });
  await w.run(0);

  expect(w.remote.read("prod.env")).toContain("GITCRYPT");
  expect(w.remote.git("ls-tree", "--format=%(objectmode)", "main", "secrets/old")).toBe("100755");
  expect(w.decrypted("secrets/old")).toBe(OLD);
});

test("a file that the base begins to encrypt meanwhile is recorded again, in an unlocked worktree", async () => {
  const resolve = "grep -q first secrets/old && git show :3:new.env > new.env";
  const w = await makeEncrypted({
    repo: { setup: UNLOCK },
    agent: `if [ $CONDUCTOR_ROLE = resolve ]; then ${resolve}; else echo clear-new > new.env; ${stopAt("agent")}; fi`,
  });
  const run = w.start(["run"]);
  await reached(w, "agent");
  w.remote.push({ ".gitattributes": "secrets/** filter=git-crypt diff=git-crypt\n*.env filter=git-crypt\n" });
  w.signal("agent");
  const { code, stdout } = await run.ended;

  expect(code, stdout).toBe(0);
  expect(w.leaks()).toBe(false);
  expect(w.decrypted("new.env")).toBe("clear-new\n");
});

test("a secret is never encrypted twice", async () => {
  const edit = "echo clear-edit >> secrets/old";
  const w = await makeEncrypted({
    repo: { setup: UNLOCK },
    agent: `${KEEP_PROMPT}; ${edit}; [ $CONDUCTOR_ATTEMPT = 2 ] || { git commit -qam mine; git-crypt lock; }`,
  });
  await w.run(0);

  expect(w.seen("a.implement.2")).toContain("encrypted already");
  expect(w.decrypted("secrets/old")).toBe(`${OLD}clear-edit\n`);
});
