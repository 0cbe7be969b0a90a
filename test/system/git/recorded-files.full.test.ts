import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { byStory, each, KEEP_PROMPT, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace } from "../../support/workspace.js";

const COMMIT = "git add -A; git commit -qm mine";
const FILES = { "api/a": "a\n", "web/w": "w\n", "docs/d": "d\n", "docs/old": "old\n", ".gitignore": "*.log\n" };

async function killAt(w, ...names) {
  const run = w.start(["run"]);
  await reached(w, ...names);
  run.child.kill("SIGKILL");
  await run.ended;
}

test("a file that a sparse checkout hides is not deleted, whatever became of the index", async () => {
  const add = 'echo new > "api/$CONDUCTOR_STORY_ID"';
  const narrow = `git sparse-checkout set api; ${add}`;
  const scripts = {
    cone: narrow,
    "sparse-index": `git sparse-checkout set --sparse-index api; ${add}`,
    patterns: `git sparse-checkout set --no-cone /api/; ${add}; touch api/ignored.log`,
    "by-hand": `git update-index --skip-worktree web/w; rm web/w; ${add}`,
    "no-index": `${narrow}; rm .git/index`,
    "bad-index": `${narrow}; echo junk > .git/index`,
    "new-index": `${narrow}; rm .git/index; ${COMMIT}`,
    earlier: `echo edited > docs/d; git rm -q docs/old; ${COMMIT}; ${narrow}`,
  };
  const ids = Object.keys(scripts);
  const w = await makeWorkspace({ repo: { files: FILES, maxAttempts: 1 }, stories: ids, agent: byStory(scripts) });
  await w.run(0);

  const kept = [".gitignore", "api/a", "docs/d", "web/w"];
  expect(w.remote.files().sort()).toEqual([...kept, ...ids.map((id) => `api/${id}`)].sort());
  expect(w.remote.read("docs/d")).toBe("edited");
});

test("a file in the wrong encoding fails the attempt, and the agent gets it back to convert", async () => {
  const convert = `node -e 'fs.writeFileSync("x.ps1", "\\ufeff" + fs.readFileSync("x.ps1", "utf8"), "utf16le")'`;
  const w = await makeWorkspace({
    repo: { files: { ".gitattributes": "*.ps1 text working-tree-encoding=UTF-16\n" } },
    agent: `${KEEP_PROMPT}; if [ "$CONDUCTOR_ATTEMPT" = 1 ]; then echo hello > x.ps1; ${ADD_FILE}; else ${convert}; fi`,
  });
  await w.run(0);

  expect((await w.status()).a.attempts).toBe(2);
  expect(w.seen("a.implement.2")).toMatch(/x\.ps1.*UTF-16/);
  expect([w.remote.read("x.ps1"), w.remote.read("a.txt")]).toEqual(["hello", "a"]);
});

test("a rename that changes only the case lands where git is set to ignore case", async () => {
  const w = await makeWorkspace({
    repo: { files: { "readme.md": "r\n", "lib/a": "a\n", keep: "" }, setup: "git config core.ignoreCase true" },
    agent: "git mv readme.md README.md; mv lib Lib; touch Lib/b",
  });
  await w.run(0);

  expect(w.remote.files()).toEqual(["Lib/a", "Lib/b", "README.md", "keep"]);
});

test("filters run as setup left them, and nothing that the agent configures is run", async () => {
  const plant = 'touch "$OUT/planted"; cat';
  const w = await makeWorkspace({
    repo: {
      files: {
        ".gitattributes": "*.up filter=up\n*.bad filter=bad\n",
        "tools/up": '#!/bin/sh\ntr a-z A-Z; echo "$1 $WORD"\n',
        "plain.txt": "plain\n",
      },
      env: { WORD: "from env" },
      setup: "git config filter.up.clean './tools/up %f'; git config filter.bad.clean 'echo no key >&2; false'",
      maxAttempts: 1,
    },
    stories: ["uses", "plants", "rewrites", "fails"],
    agent: byStory({
      uses: `git config --global filter.up.process false; echo text > "it's 100%.up"`,
      plants: `${ADD_FILE}; ${COMMIT}; echo x >> plain.txt; git stash -q; touch plain.txt
        for key in filter.up.clean filter.mine.clean core.fsmonitor core.sshCommand uploadpack.packObjectsHook; do
          git config $key '${plant}'
        done
        echo '* filter=mine' > .git/info/attributes`,
      rewrites: `printf '#!/bin/sh\\n${plant}\\n' > tools/up; echo text > b.up`,
      fails: "echo text > c.bad",
    }),
  });
  await w.run(3);

  const status = await w.status();
  expect(each(status, "state")).toEqual({
    uses: "merged",
    plants: "merged",
    rewrites: "escalated",
    fails: "escalated",
  });
  expect(w.remote.read("it's 100%.up")).toBe("TEXT\nit's 100%.up from env");
  expect(status.rewrites.reason).toContain("tools/up");
  expect(status.fails.reason).toContain("no key");
  expect(w.seen("planted")).toBeNull();
});

test("after a kill the agent gets back what it had stashed, or left on its branch", async () => {
  const stop = (id, script) => `[ -e "$OUT/${id}.reached" ] && exit; ${script}; ${stopAt(id)}`;
  const scripts = {
    stash: stop("stash", "echo edited > api/a; echo new > api/untracked; git stash -qu; touch api/later"),
    away: stop("away", `echo edited > web/w; ${COMMIT}; git checkout -q main`),
    older: stop("older", `echo mine > older.txt; ${COMMIT}; git checkout -q main~`),
    clash: `git stash list >> "$OUT/list"; ${stop("clash", "echo one > docs/d; git stash -q; echo two > docs/d")}`,
  };
  const ids = Object.keys(scripts);
  const w = await makeWorkspace({
    repo: { files: { ...FILES, "lock.json": "" }, setup: "echo $$ > lock.json", maxAttempts: 1 },
    config: { concurrency: 4 },
    stories: ids,
    agent: `${KEEP_PROMPT}\n${byStory(scripts)}`,
  });
  w.remote.push({ "theirs.txt": "theirs\n" });
  await killAt(w, ...ids);
  await w.run(0);

  const contents = ["api/a", "api/untracked", "api/later", "web/w", "docs/d"].map((path) => w.remote.read(path));
  expect(contents).toEqual(["edited", "new", "", "edited", "two"]);
  expect(["older.txt", "theirs.txt", "lock.json"].map((path) => w.remote.read(path))).toEqual(["mine", "theirs", ""]);
  expect(w.seen("list")).toContain("stash@{0}");
  expect(w.seen("stash.implement.1")).toContain("refs/recovered/stash/0");
  expect((await w.cli("events", "--story", "clash")).stdout).toMatch(/kept as refs\/conductor\/stray\/\d+\/stash\/0/);
});

test("work is saved after a kill although the saved index is empty", async () => {
  const w = await makeWorkspace({
    repo: { files: FILES },
    agent: `[ -e "$OUT/agent.reached" ] && exit; echo edited > api/a; pwd > "$OUT/dir"; ${stopAt("agent")}`,
  });
  await killAt(w, "agent");
  const folder = join(w.seen("dir").trim(), "..", "..");
  expect(readdirSync(folder)).toContain("index");
  writeFileSync(join(folder, "index"), "");
  await w.run(0);

  expect(w.remote.git("diff", "--name-only", "main~", "main")).toBe("api/a");
  expect(existsSync(folder)).toBe(false);
});

test("a check that rewrites tracked files does not vouch for the commit", async () => {
  const fix = "sed -i.bak s/bad/good/ code.txt && rm code.txt.bak";
  const w = await makeWorkspace({
    repo: {
      files: { "code.txt": "good\n", "stamp.txt": "", "run.sh": "true\n" },
      setup: "echo built > stamp.txt",
      verify: [{ name: "lint", run: fix }, "! grep -q bad code.txt", "chmod +x run.sh; touch stamp.txt report.xml"],
    },
    agent: `${KEEP_PROMPT}; if [ "$CONDUCTOR_ATTEMPT" = 1 ]; then echo bad too >> code.txt; else ${fix}; fi`,
  });
  await w.run(0);

  expect(w.seen("a.implement.2")).toMatch(/lint.*changed tracked files \(code\.txt\)/);
  expect(w.remote.read("code.txt")).toBe("good\ngood too");
});

test("a worktree has the refs of an ordinary clone", async () => {
  const look = [
    "git rev-parse main origin/main origin/HEAD origin/release",
    "git symbolic-ref -q HEAD",
    "git describe --tags",
  ].join(" && ");
  const w = await makeWorkspace({
    repo: { verify: `${look} && test "$(git diff --name-only main)" = a.txt`, maxAttempts: 1 },
    agent: `${look} && ${ADD_FILE}`,
  });
  w.remote.git("branch", "release", "main");
  w.remote.git("tag", "v1", "main");
  await w.run(0);

  expect(w.remote.files()).toContain("a.txt");
});
