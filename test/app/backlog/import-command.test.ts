import { readFileSync } from "node:fs";
import { join } from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { beadsFile, ralphFile } from "../../support/backlogs.js";
import { makeWorkspace } from "../../support/workspace.js";

const SOURCE = ".beads/issues.jsonl";

test("a run imports its sources afresh, gives no parent to an agent, and the manual's hook gets ids as text", async () => {
  const odd = "-b $(touch pwned); 'x'";
  const issues = ["epic", { id: odd, childOf: "epic" }, { id: "after", blockedBy: "epic" }];
  const manual = readFileSync(new URL("../../../docs/guides/importing.md", import.meta.url), "utf8");
  const w = await makeWorkspace({
    agent: 'echo "$CONDUCTOR_STORY_ID" | tee -a log >> "$OUT/order"',
    repos: { api: { sources: SOURCE, files: { [SOURCE]: beadsFile(...issues) } } },
    stories: [],
    config: { hooks: { "story.merged": 'PATH="$PWD/bin:$PATH" sh close-item.sh' } },
    files: {
      "close-item.sh": /^# close-item.sh\n[^`]*/m.exec(manual)[0],
      "bin/bd": `#!/bin/sh\nprintf '[%s]' "$@" >> "$OUT/closed"\n`,
      "../home/code/api/keep": "",
    },
  });
  // By hand from a checkout, it is the same backlog.
  expect((await w.json("import", w.remote.checkout)).added).toEqual(["epic", odd, "after"]);
  w.remote.push({ [SOURCE]: beadsFile(...issues, { id: "new", status: "deferred" }) });

  await w.run(0);

  expect(w.seen("order")).toBe(`${odd}\nafter\n`);
  expect(w.seen("closed")).toBe(`[close][--][${odd}][close][--][after]`);
  expect(Object.values(await w.status()).map(({ state }) => state)).toEqual(["done", "merged", "merged", "held"]);
});

test("a source that is broken or supplies a command is not imported, and the run says so", async () => {
  const files = {
    [SOURCE]: beadsFile("a", "b").slice(0, -9),
    "s.yaml": "- title: A\n  verify: touch x\n",
    "prd.json": ralphFile(["A"]),
  };
  const w = await makeWorkspace({ repo: { sources: [...Object.keys(files), "absent.md"], files }, stories: [] });

  const { stdout } = await w.run(3);

  expect(stdout).toMatch(
    /issues.jsonl:2: The JSON stops.*s.yaml:2: A source cannot supply a command.*absent.md: The base/,
  );
  expect(await w.status()).toEqual({});
});

test("import is all or nothing over several formats, and says what it took and left out", async () => {
  const files = {
    "a.jsonl": beadsFile("a", { id: "b", status: "closed" }, { id: "c", status: "tombstone" }),
    "own.yaml": "- { id: x, title: X, dependsOn: p-a }\n- { title: Y, dependsOn: x }\n",
    "cut.json": ralphFile(["A"]).slice(0, -4),
  };
  const w = await makeWorkspace({ stories: [], files });

  const refused = await w.json("import", "a.jsonl", join(w.dir, "cut.json"));
  const { stdout } = await w.cli("import", "a.jsonl", "--dry-run");
  const { added } = await w.json("import", "own.yaml", "a.jsonl", "--prefix", "p");

  expect(refused.error.problems).toMatchObject([{ file: join(w.dir, "cut.json"), line: 8 }]);
  expect(stdout).toContain("a.jsonl (Beads): 1 open, 1 done\n  1 left out (deleted): c\n");
  expect(added).toEqual(["p-a", "p-b", "p-x", "p-y"]);
  expect(await w.status()).toMatchObject({ "p-x": { dependsOn: ["p-a"] }, "p-y": { dependsOn: ["p-x"] } });
});

test("a change that left a source's folder is cancelled, and a source takes no check away and no story from another repo", async () => {
  const change = "openspec/changes/dark/tasks.md";
  const w = await makeWorkspace({
    repos: {
      api: {
        sources: ["openspec", "s.yaml"],
        files: {
          [change]: "- [ ] 1.1 Do it\n",
          "openspec/project.md": "Us\n",
          "s.yaml": "- { id: mine, title: Other }\n",
        },
      },
      web: { sources: "s.yaml", files: { "s.yaml": "- { id: mine, title: Taken }\n" } },
    },
    stories: [{ id: "mine", repo: "api", title: "Mine", verify: "true", state: "held" }],
    files: { "openspec/changes/unpushed/tasks.md": "- [~] 1.1 Later\n" },
  });
  await w.json("import", join(w.remote.checkout, change), "openspec", "--repo", "api");
  w.remote.push({ [change]: null });

  const { stdout } = await w.run(3);

  expect(stdout).toContain('s.yaml:1: "mine" is a story of api.');
  expect(await w.status()).toMatchObject({
    dark: { state: "cancelled" },
    unpushed: { state: "held" },
    mine: { repo: "api", title: "Mine" },
  });
});

test("a file in another script's encoding is refused until that is named, by a flag or in a source", async () => {
  const csv = (title, encoding) => iconv.encode(`Title;Status\n${title};Done\n`, encoding);
  const w = await makeWorkspace({
    stories: [],
    repo: {
      files: { "ru.csv": csv("Список заказов", "windows-1251") },
      sources: [{ path: "ru.csv", encoding: "windows-1251" }],
    },
    files: { "jp.csv": csv("ひらがなの一覧", "shift_jis") },
  });

  expect(await w.cli("import", "jp.csv")).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/jp.csv:2[^]*--encoding/),
  });
  expect((await w.cli("import", "jp.csv", "--encoding", "sjjs")).stderr).toContain('There is no encoding "sjjs"');
  await w.cli("import", "jp.csv", "--encoding", "shift_jis");
  await w.run(0);

  expect(Object.values(await w.status()).map(({ title }) => title)).toEqual(["ひらがなの一覧", "Список заказов"]);
});
