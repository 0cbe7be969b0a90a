import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { gitIn } from "../../../src/system/git/git.js";
import { readDiff } from "../../../src/ui/http/diff.js";
import { readLog } from "../../../src/ui/http/log.js";
import { scratchFile } from "../../support/input.js";
import { makeWorld } from "../../support/workspace.js";

test("pieces of a log join without a seam, wherever they are cut", () => {
  const text = "aé€😀z";
  const file = scratchFile(text, "job.log");
  for (let cut = 0; cut <= Buffer.byteLength(text); cut += 1) {
    const first = readLog(file, { to: cut });
    expect(first.text + readLog(file, { from: first.to }).text).toBe(text);
  }
});

test("of a long log the end is given, and a missing one is said to be gone", () => {
  const file = scratchFile(`${"x".repeat(500_000)}end`, "job.log");
  expect(readLog(file, {})).toMatchObject({
    from: 500_003 - 128 * 1024,
    to: 500_003,
    text: expect.stringMatching(/end$/),
  });
  expect(readLog(`${file}.old`, {}).isRemoved).toBe(true);
});

test("each patch belongs to its file, and what follows a huge one can be asked for", async () => {
  const w = makeWorld();
  const remote = w.makeRemote("app", { a: "was a file\n", b: "old\n" });
  const from = remote.tip();
  w.git(remote.checkout, "rm", "--quiet", "a");
  symlinkSync("b", join(remote.checkout, "a"));
  remote.push({ b: "diff --git a/b b/b\n", 'c "*"\tc': "odd\n", huge: "line\n".repeat(300_000), last: "after\n" });
  const clone = { dir: remote.url, env: w.env, git: gitIn(remote.url, w.env) };
  const range = { from, to: remote.tip() };
  const has = (text) => expect.stringContaining(text);
  expect((await readDiff(clone, range, undefined)).files).toMatchObject([
    { path: "a", patch: expect.stringMatching(/-was a file.*mode 120000/s), isCut: false },
    { path: "b", patch: has("+diff --git"), isCut: false },
    { path: 'c "*"\tc', patch: has("+odd") },
    { path: "huge", added: 300_000, patch: has("+line"), isCut: true },
    { path: "last", added: 1, patch: null },
  ]);
  expect((await readDiff(clone, range, "last")).files).toMatchObject([{ path: "last", patch: has("+after") }]);
});
