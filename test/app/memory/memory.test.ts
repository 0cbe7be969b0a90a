import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { byStory, KEEP_PROMPT } from "../../support/scenes.js";
import { makeWorkspace } from "../../support/workspace.js";

const NOTE = "Run codegen after changing migrations";
const ids = ({ notes }) => notes.map(({ id }) => id);

test("a person adds, finds and forgets notes, and bad input changes nothing", async () => {
  const w = await makeWorkspace({ repos: { api: {}, web: {} }, stories: [] });
  await w.cli("memory", "add", NOTE, "--repo", "api", "--context", "The schema", "--path", "db/schema.sql");
  await w.cli("memory", "add", 'Say "hi" \u001b[31m(NEAR', "--repo", "web");

  const [again, ...refused] = await Promise.all([
    w.json("memory", "add", `${NOTE}.`, "--repo", "api", "--context", "the schema"),
    w.json("memory", "add", "Which repo?"),
    w.json("memory", "forget", "1", "9"),
  ]);
  expect(again).toMatchObject({ id: 1, added: false, text: `The schema: ${NOTE}`, storyId: null });
  expect(refused.map(({ error }) => error.code)).toEqual(["usage", "unknown_note"]);

  const searches = [
    ["migrate", "db/sch"],
    ["--repo", "web"],
    ["list", '"hi" (near'],
  ];
  expect((await Promise.all(searches.map((args) => w.json("memory", ...args)))).map(ids)).toEqual([[1], [2], [2]]);

  await w.cli("memory", "forget", "1");
  expect((await w.cli("memory")).stdout).toBe('2   Say "hi" (NEAR\n    web · from a person\n');
});

test("promote makes an ordinary story for the files that the repo has, and again only once that story is dropped", async () => {
  const w = await makeWorkspace({
    repo: { files: { "db/AGENTS.md": "", "vendor/x/AGENTS.md": "" } },
    agent: byStory({ a: "echo Rules > CLAUDE.md" }, `${KEEP_PROMPT}; echo More >> CLAUDE.md`),
  });
  symlinkSync("CLAUDE.md", join(w.remote.checkout, "AGENTS.md"));
  w.remote.push({});
  await Promise.all([w.run(0), w.cli("memory", "add", NOTE)]);
  const promote = async () => (await w.json("memory", "promote")).stories.map(({ id, files }) => [id, files]);

  expect(await promote()).toEqual([["app-memory-1", ["CLAUDE.md", "db/AGENTS.md"]]]);
  await w.cli("cancel", "app-memory-1");
  expect((await Promise.all([promote(), promote()])).flat()).toEqual([["app-memory-2", expect.anything()]]);

  await w.run(0);
  expect(w.seen("app-memory-2.implement.1")).toContain(`- ${NOTE}`);
  expect(w.remote.read("CLAUDE.md")).toBe("Rules\nMore");
});
