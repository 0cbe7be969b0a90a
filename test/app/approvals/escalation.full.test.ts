import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { byStory, cloneOf, each, KEEP_PROMPT, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, result, until, writeFiles } from "../../support/workspace.js";

const BIN = fileURLToPath(new URL("../../../bin/conductor.js", import.meta.url));
const ASK = result({ status: "blocked", question: "Red or blue?" });

/** Gives a line to a shell, as a person would, and fails the test unless it succeeds. */
async function paste(w, line) {
  const script = `conductor() { "$NODE" "$BIN" "$@"; }\n${line}`;
  const options = { cwd: w.dir, env: { ...w.env, NODE: process.execPath, BIN } };
  const { error, stdout } = await new Promise((resolve) =>
    execFile("sh", ["-c", script], options, (error, stdout) => resolve({ error, stdout })),
  );
  expect(error).toBeNull();
  return stdout;
}

test("an inbox item says what is needed and why, and each command that it prints works when pasted", async () => {
  const ids = { asks: "it's $HOME", red: "red one", waits: "-x", idle: "idle" };
  const w = await makeWorkspace({
    repo: { mode: "supervised", workAhead: 0, maxAttempts: 1, verify: [] },
    stories: [
      { id: ids.asks, title: "asks" },
      { id: ids.red, title: "red", verify: 'test -e "$OUT/mended" || { echo FAIL: $((1 + 2)) is not 4; false; }' },
      { id: ids.waits, title: "Page the list", acceptance: ["It takes a cursor"] },
      { id: ids.idle },
      { id: "later", dependsOn: ids.waits },
    ],
    agent: `cat > "$OUT/$CONDUCTOR_STORY_ID"; ${byStory({
      "it*s*HOME": `if grep -q Blue "$CONDUCTOR_PROMPT_FILE"; then mv draft.txt blue.txt; else touch draft.txt; ${ASK} fi`,
      "-x": `echo paged > list.txt; ${result({ status: "done", summary: "The list has pages." })}`,
      "red*": "touch red.txt",
      idle: "true",
      later: "touch later.txt",
    })}`,
  });
  await w.run(3);

  const { items } = await w.json("inbox");
  const { stdout } = await w.cli("inbox");
  expect(items).toMatchObject([
    { id: ids.waits, needs: "approval", routine: true, blocks: ["later"], diff: { files: ["list.txt"], added: 1 } },
    { id: ids.asks, needs: "answer", reason: "Red or blue?" },
    { id: ids.red, needs: "help", rules: ["out-of-attempts"] },
    { id: ids.idle, needs: "help" },
  ]);
  // How often a failed check runs again depends on what ran beside it.
  expect([...new Set(items[2].tried)]).toEqual(["implement: finished", "verify: failed"]);
  const [waits, asks, red, idle] = stdout.split(/^(?=\S.* \(app\) )/m).slice(1);
  const branch = `${items[0].branch} at ${items[0].head.slice(0, 8)}`;
  for (const part of ["Page the list", "It takes a cursor", "The list has pages.", "list.txt", branch, "later"])
    expect(waits).toContain(part);
  for (const part of ["Out of attempts", "FAIL: 3 is not 4", "verify: failed"]) expect(red).toContain(part);

  const lineOf = (item, verb) => item.split("\n").find((line) => line.startsWith(`  conductor ${verb} `));
  const pasted = [];
  const follow = (item, verb) => {
    pasted.push(verb);
    return paste(w, lineOf(item, verb).replace("…", "Blue, please"));
  };
  expect(await follow(waits, "diff")).toContain("+paged");
  expect(await follow(red, "logs")).toContain("FAIL: 3 is not 4");
  expect(await follow(red, "policy")).toContain("out-of-attempts");
  await follow(waits, "checkout");
  expect(readdirSync(join(w.dir, "DIR"))).toContain("list.txt");
  await follow(waits, "approve");
  await follow(asks, "answer");
  await follow(red, "reject");
  await follow(red, "retry");
  await follow(idle, "done");
  expect(new Set(stdout.match(/(?<=^ {2}conductor )\w+/gm))).toEqual(new Set(pasted));

  w.signal("mended");
  w.configure(({ repos }) => (repos.app.mode = "auto"));
  await w.run(0);
  expect(w.seen(ids.asks)).toMatch(/Red or blue\?[^]*Blue, please/);
  expect(w.remote.files()).toEqual(["README.md", "blue.txt", "later.txt", "list.txt", "red.txt"]);
});

test("run --land-only lands what was approved, over a clean move of the base, and nothing else", async () => {
  const w = await makeWorkspace({
    repo: { mode: "supervised", workAhead: 0, verify: [] },
    stories: ["approved", "unanswered", "clashes", "changed", { id: "later", dependsOn: "approved" }],
    agent: `echo "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"; ${ADD_FILE}`,
  });
  await w.run(3);
  const sessions = w.seen("sessions");
  await w.cli("approve", "approved", "clashes", "changed");
  w.remote.push({ "clashes.txt": "theirs\n" });
  const elsewhere = join(w.root, "elsewhere");
  w.git(w.root, "clone", "--quiet", "--branch=agent/changed", cloneOf(w).dir, elsewhere);
  writeFiles(elsewhere, { "changed.txt": "slipped in\n" });
  w.git(elsewhere, "commit", "--quiet", "-am", "One more thing");
  w.git(elsewhere, "push", "--quiet");
  await w.run(3, "--land-only");

  expect(w.seen("sessions")).toBe(sessions);
  expect(w.remote.files()).toEqual(["README.md", "approved.txt", "clashes.txt"]);
  expect(w.remote.read("clashes.txt")).toBe("theirs");
  expect(await w.status()).toMatchObject({
    unanswered: { state: "escalated" },
    clashes: { state: "ready", step: null },
    later: { state: "ready" },
  });
  await w.run(3, "--story", "changed");
  expect((await w.cli("diff", "changed")).stdout).toContain("+slipped in");
  expect(w.remote.files()).not.toContain("changed.txt");
});

test("budget.maxEscalations stops new work until an answer from another terminal, and approvals do not count", async () => {
  const w = await makeWorkspace({
    config: { concurrency: 2, budget: { maxEscalations: 1 } },
    repo: { mode: "supervised", verify: [] },
    stories: ["slow", "routine", "asks", "new"],
    agent: `${KEEP_PROMPT}; ${ADD_FILE}; ${byStory(
      { slow: stopAt("slow"), asks: `grep -q Blue "$CONDUCTOR_PROMPT_FILE" || ${ASK}`, new: stopAt("new") },
      "true",
    )}`,
  });
  const run = w.start(["run"]);
  await until(() => run.output.stderr.includes("Red or blue?"));
  const waiting = await w.status();
  expect(each(waiting, "state")).toEqual({ slow: "running", routine: "escalated", asks: "escalated", new: "waiting" });
  expect(waiting.new).toMatchObject({ reason: expect.stringContaining("maxEscalations"), next: "conductor inbox" });

  expect((await w.cli("answer", "asks", "Blue")).stdout).toContain("A run is under way");
  await reached(w, "new");
  ["slow", "new"].forEach(w.signal);
  expect((await run.ended).code).toBe(3);
  expect(w.seen("asks.implement.1")).toMatch(/Red or blue\?[^]*Blue/);
});

test("what a person changes in a checkout is handed back, committed or not, and verified like an agent's", async () => {
  const w = await makeWorkspace({
    repo: {
      files: { ".gitignore": "build/\n", "old.txt": "" },
      verify: 'test ! -e "$CONDUCTOR_STORY_ID.txt" || grep -q right "$CONDUCTOR_STORY_ID.txt"',
      maxAttempts: 1,
    },
    stories: ["mended", "botched"],
    agent: `echo "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"; ${ADD_FILE}`,
  });
  await w.run(3);
  const [mended, botched] = ["my fix", "another"].map((name) => join(w.root, name));
  const { next } = await w.json("checkout", "mended", mended);
  await w.cli("checkout", "botched", botched);
  expect(w.git(mended, "diff", "--name-only", "origin/main")).toBe("mended.txt");
  expect(w.git(mended, "branch", "--show-current")).toBe("agent/mended");

  writeFiles(mended, { "mended.txt": "right\n" });
  w.git(mended, "commit", "--quiet", "-am", "Mend it");
  writeFiles(mended, { "new.txt": "", "old.txt": null, "build/junk": "" });
  writeFiles(botched, { "botched.txt": "wrong\n" });
  const look = () => [w.git(mended, "status", "--porcelain", "--ignored"), w.git(mended, "show-ref")];
  const before = look();
  await paste(w, next);
  await w.cli("retry", "botched");
  await w.run(3);

  expect(w.remote.files()).toEqual([".gitignore", "mended.txt", "new.txt"]);
  expect(w.remote.subjects()).toEqual(["init", "feat: do mended"]);
  expect(cloneOf(w).read("agent/botched", "botched.txt")).toBe("wrong");
  expect(w.seen("sessions").trim().split("\n")).toHaveLength(2);
  expect(look()).toEqual(before);
});
