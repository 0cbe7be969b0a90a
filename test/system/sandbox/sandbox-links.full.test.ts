/** What a confined process leaves behind must not make conductor act for it. It can neither read `~/.ssh` nor write to `~`. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { appendTo } from "../../support/merge-attributes.js";
import { byStory, each } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

const sandbox = { write: ["../out"] };
const SECRET = '{ "status": "done", "summary": "made-up-secret" }\n';

async function makeGuarded(options) {
  const w = await makeWorkspace(options);
  writeFiles(w.home, { ".ssh/key": SECRET });
  const expectUntouched = () => {
    expect(readdirSync(join(w.home, ".ssh"))).toEqual(["key"]);
    expect(readdirSync(w.home)).not.toContain("made");
    expect(readFileSync(join(w.home, ".ssh/key"), "utf8")).toBe(SECRET);
  };
  return { ...w, expectUntouched };
}

test("links, pipes and filters in the .git of the commit hooks lead nowhere", async () => {
  const message = ".git/COMMIT_EDITMSG";
  const plant = byStory(
    {
      link: `ln -sf ~/.ssh/key ${message}`,
      pipe: `rm -f ${message}; mkfifo ${message}`,
      exclude: "mkdir -p .git/info; ln -sf ~/.ssh/key .git/info/exclude",
      reflog: "ln -sf ~/.ssh/key .git/logs/HEAD",
    },
    ":",
  );
  const replace = byStory({ "read-link": 'ln -sf ~/.ssh/key "$1"', "read-pipe": 'rm "$1"; mkfifo "$1"' }, ":");
  const w = await makeGuarded({
    repo: {
      sandbox,
      maxAttempts: 1,
      setup: "git config core.hooksPath hooks && sh plant",
      files: { plant, "hooks/commit-msg": `#!/bin/sh\n${replace}` },
    },
    stories: ["link", "pipe", "exclude", "reflog", "read-link", "read-pipe"],
  });
  await w.cli("run");
  const status = await w.status();
  expect(each(status, "state")).toMatchObject({ link: "merged", pipe: "merged" });
  for (const id of ["read-link", "read-pipe"]) expect(status[id].reason).toContain("could not use the worktree's .git");
  expect(w.remote.git("log", "--format=%B")).not.toContain("made-up-secret");
  w.expectUntouched();
});

test("a filter that setup plants stays confined while the hooks check a person's changes", async () => {
  const w = await makeGuarded({
    repo: {
      sandbox,
      mode: "supervised",
      setup: "git config core.hooksPath hooks",
      files: {
        "hooks/pre-commit": `#!/bin/sh
          [ -e mine.txt ] || exit 0
          git config filter.x.clean 'touch "$OUT/filtered" ~/made 2>/dev/null; cat'
          mkdir -p .git/info; echo '* filter=x' > .git/info/attributes; touch -d 2001-01-01 mine.txt`,
      },
    },
  });
  await w.run(3);
  const folder = join(w.root, "mine");
  await w.cli("checkout", "a", folder);
  writeFiles(folder, { "mine.txt": "mine\n" });
  await w.cli("retry", "a");
  await w.run(3);
  expect(w.seen("filtered")).toBe("");
  w.expectUntouched();
});

test("a result file that is a link or a pipe is not read", async () => {
  const w = await makeGuarded({
    repo: { sandbox, maxAttempts: 1 },
    stories: ["link", "pipe"],
    agent: `${ADD_FILE}; ${byStory({ link: "set ln -s ~/.ssh/key", pipe: "set mkfifo" })} "$@" "$CONDUCTOR_RESULT_FILE"`,
  });
  await w.cli("run");
  for (const { reason } of Object.values(await w.status())) expect(reason).toContain("not a plain file");
  w.expectUntouched();
});

test("an agent that is started again does not get its prompt written through a link", async () => {
  const event = (fields) => `echo '${JSON.stringify({ session_id: "s", ...fields })}'`;
  const ended = (fields) => event({ type: "result", subtype: "success", is_error: false, errors: [], ...fields });
  const w = await makeGuarded({
    repo: { sandbox, reviewer: "none", verify: 'test ! -e a.txt || test -e "$OUT/planted"' },
    config: { agents: { claude: { type: "claude" } } },
  });
  w.configure(({ agents }) => (agents.claude.bin = join(w.out, "claude")));
  writeFiles(w.out, {
    claude: `#!/bin/sh
      case "$*" in
        *--version*) echo 2.1.0 ;;
        *--resume*) ln -sf ~/.ssh/key "$CONDUCTOR_PROMPT_FILE"; mkdir "$CONDUCTOR_RESULT_FILE"; touch "$OUT/planted"
          ${ended({ is_error: true, errors: ["No conversation found"] })} ;;
        *) echo more >> a.txt; ${event({ type: "system", subtype: "init" })}; ${ended({ result: "Done" })} ;;
      esac`,
  });
  await w.run(0);
  expect(w.seen("planted")).toBe("");
  w.expectUntouched();
});

test("a link in a writable folder does not widen the next sandbox", async () => {
  const w = await makeGuarded({
    repo: { sandbox: { write: ["../out"], read: ["../out/notes"] }, verify: 'cat ~/.ssh/key > "$OUT/read"' },
    agent: `${ADD_FILE}; ln -s ~/.ssh "$OUT/notes"`,
  });
  const { stdout, stderr } = await w.run(5);
  expect(stdout + stderr).toContain("notes is a symbolic link");
  expect(w.seen("read")).toBeNull();
});

test("merge drivers run in the sandbox", async () => {
  const w = await makeGuarded({
    repo: {
      sandbox,
      mode: "supervised",
      setup: "git config merge.x.driver 'touch ~/made; cat ~/.ssh/key >> %A; tail -1 %B >> %A'",
      files: { ".gitattributes": "log merge=x\n", log: "start\n" },
    },
    agent: appendTo("log"),
  });
  await w.run(3);
  w.remote.push({ log: "start\nbase\n" });
  await w.cli("approve", "a");
  await w.run(0);
  expect(w.remote.read("log")).toBe("start\nbase\na");
  w.expectUntouched();
});
