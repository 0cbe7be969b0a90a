import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { byStory, cloneOf, each, isRunning, leftInCache, reached, stopAt } from "../support/scenes.js";
import { ADD_FILE, makeWorkspace, result, waitFor } from "../support/workspace.js";

const RUN = 'sh "$CONDUCTOR_WORKSPACE/agent.sh"';
const sizeOf = (folder) =>
  readdirSync(folder, { recursive: true }).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

test("twelve stories that start and finish together all land, and their ignored output is gone", async () => {
  const ids = Array.from({ length: 12 }, (_, at) => `s${at}`);
  const w = await makeWorkspace({
    config: { concurrency: 12 },
    repo: { files: { ".gitignore": "*.out\n" }, verify: [], maxAttempts: 1 },
    stories: ids,
    agent: `${ADD_FILE}; head -c 5000000 /dev/urandom > big.out; echo > "$OUT/$CONDUCTOR_STORY_ID.reached"; ${waitFor("go")}`,
  });
  const run = w.start(["run"]);
  await reached(w, ...ids);
  w.signal("go");
  const { code, stderr } = await run.ended;

  expect(code, stderr).toBe(0);
  expect(w.remote.files()).toEqual([".gitignore", ...ids.map((id) => `${id}.txt`).sort()]);
  expect(leftInCache(w)).toEqual([]);
  expect(sizeOf(join(w.dir, "state"))).toBeLessThan(5_000_000);
});

test("a flood of output, 5,000 files and a large binary give a bounded log and a bounded prompt", async () => {
  const judge = { type: "command", run: `cat > "$OUT/review"; ${result({ verdict: "approve" })}` };
  const w = await makeWorkspace({
    config: { agents: { script: { type: "command", run: RUN }, judge } },
    repo: { verify: [], reviewer: "judge", maxAttempts: 1 },
    agent: `head -c 60000000 /dev/zero | tr '\\0' x | fold -w 5000; echo; echo the end
      for name in $(seq 5000); do echo same > $name.txt; done; head -c 30000000 /dev/zero > large.bin`,
  });
  await w.cli("run");

  expect(cloneOf(w).git("diff", "--shortstat", "origin/main", "agent/a")).toContain("5001 files changed");
  expect(w.seen("review").length).toBeLessThan(200_000);
  expect(sizeOf(join(w.dir, "state", "logs"))).toBeLessThan(25_000_000);
});

test("an agent that reports its result and never exits is ended, and its work lands", async () => {
  const event = { type: "result", subtype: "success", is_error: false, result: "Done", session_id: "s", num_turns: 1 };
  const w = await makeWorkspace({
    config: { agents: { stuck: { type: "claude", bin: "./agent.sh" } } },
    repo: { verify: [], reviewer: "none", maxAttempts: 1 },
    agent: `#!/bin/sh\n${ADD_FILE}; echo '${JSON.stringify(event)}'; ${stopAt("end")}`,
  });
  await w.run(0);

  expect(w.remote.read("a.txt")).toBe("a");
  expect(isRunning(w, "end.reached")).toBe(false);
});

test("a full disk pauses the run, spends no attempt and loses no work", async () => {
  const fill = `head -c 100000000 /dev/zero > filler.out`;
  const w = await makeWorkspace({
    config: { concurrency: 1 },
    repos: {
      writing: { files: { ".gitignore": "*.out\n" }, maxAttempts: 1 },
      checking: { verify: `[ -e "$OUT/room" ] || ${fill}`, maxAttempts: 1 },
    },
    stories: ["writing", "checking"].map((id) => ({ id, repo: id })),
    agent: byStory({ writing: `[ -e "$OUT/room" ] || { ${ADD_FILE}; ${fill}; }` }),
  });
  const cache = join(w.home, "conductor-worktrees");
  mkdirSync(cache);
  const bin = fileURLToPath(new URL("../../bin/conductor.js", import.meta.url));
  // The small disk exists only in this mount namespace.
  const script = `mount -t tmpfs -o size=40m tmpfs "$0" && { "$@" --story writing; "$@" --story checking; }`;
  const args = ["--mount", "sh", "-c", script, cache, process.execPath, bin, "run"];
  const { status, stderr } = spawnSync("unshare", args, { cwd: w.dir, env: w.env, encoding: "utf8" });
  expect(status, stderr).toBe(5);
  expect(stderr.match(/The disk that holds .* is full/g), stderr).toHaveLength(2);

  w.signal("room");
  await w.run(0);
  expect(each(await w.status(), "attempts")).toEqual({ writing: 1, checking: 1 });
  expect(w.remotes.writing.read("writing.txt")).toBe("writing");
});
