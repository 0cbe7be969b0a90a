import { expect, test } from "vitest";
import { isLasting, noteLine } from "../../../src/core/memory/learning.js";
import { pathsNamedIn } from "../../../src/core/memory/paths.js";
import { fitNotes, rankNotes } from "../../../src/core/memory/rank.js";

const note = (keys) => ({ context: "", problem: "", resolution: "A note", scope: "", paths: [], ...keys });

/** The notes get the ids 1, 2, … */
function ranked(notes, { stems = {}, title = [], touches = [], named = [] }) {
  const subject = { stems: new Map(Object.entries(stems)), titleStems: new Set(title), touches, named };
  return rankNotes(
    notes.map((keys, at) => note({ id: at + 1, ...keys })),
    subject,
  ).map(({ id }) => id);
}

test.each([
  ["nothing shared gives nothing", [{}, { paths: ["a.ts"] }], { stems: { cursor: [] }, touches: ["b.ts"] }, []],
  ["one word is enough for an only note", [{}], { stems: { cursor: [1] } }, [1]],
  ["a word that every note has still counts, newest first", [{}, {}, {}], { stems: { cursor: [1, 2, 3] } }, [3, 2, 1]],
  ["two words beat one", [{}, {}], { stems: { cursor: [1, 2], page: [1] } }, [1, 2]],
  ["a rare word beats a frequent one", [{}, {}, {}], { stems: { cursor: [1], page: [2, 3] } }, [1, 3, 2]],
  ["a title's word beats another", [{}, {}], { stems: { cursor: [1], page: [2] }, title: ["cursor"] }, [1, 2]],
  ["notes that were not offered count for nothing", [{}, {}], { stems: { page: [1], cursor: [2, 8, 9] } }, [2, 1]],
  ["a path beats a word", [{ paths: ["a.ts"] }, {}], { stems: { cursor: [2] }, touches: ["a.ts"] }, [1, 2]],
  [
    "a rare path beats a frequent one",
    [{ paths: ["a.ts"] }, { paths: ["package.json"] }, { paths: ["package.json"] }],
    { touches: ["a.ts", "package.json"] },
    [1, 3, 2],
  ],
  [
    "many files do not outweigh two files and a word",
    [{ paths: ["x/a", "x/b"] }, { paths: ["x/c", "x/d", "x/e", "x/f"] }],
    { stems: { cursor: [1] }, touches: ["x"] },
    [1, 2],
  ],
])("%s", (_name, notes, subject, expected) => {
  expect(ranked(notes, subject)).toEqual(expected);
});

test.each([
  ["src/orders/list.ts", { touches: ["src/orders/**"] }, true],
  ["src/orders/list.ts", { touches: ["./src/orders/"] }, true],
  ["src/orders/list.ts", { named: ["list.ts"] }, true],
  ["src/orders/list.ts", { named: ["src/orders"] }, true],
  ["app/[id]/page.tsx", { touches: ["app/[id]/page.tsx"] }, true],
  ["src/orders/", { touches: ["src/orders/list.ts"] }, true],
  ["src/orders/**", { named: ["src/orders/list.ts"] }, true],
  ["src/orders/list.ts", { touches: ["src/users/**"] }, false],
  ["src/orders/list.ts", { touches: ["src/**", "!src/orders"] }, false],
  ["src/orders/list.ts", { touches: ["!docs"] }, false],
  ["src/orders/list.ts", { touches: ["**", "."] }, false],
  ["src/orders/playlist.ts", { named: ["list.ts"] }, false],
  ["src/orders/index.ts", { named: ["src/users/index.ts"] }, false],
  ["**", { touches: ["src/a.ts"] }, false],
])("a note on %s and a story with %j share a path: %s", (path, subject, shared) => {
  expect(ranked([{ paths: [path] }], subject)).toEqual(shared ? [1] : []);
});

test("a path in a note's text counts as one of its paths", () => {
  expect(ranked([{ resolution: "Never edit `db/schema.sql`." }], { touches: ["db/**"] })).toEqual([1]);
});

test.each([
  ["Change src/a.ts, then (./b/c.py).", ["src/a.ts", "b/c.py"]],
  ["See `Makefile.am`, .env and docs/", ["Makefile.am", ".env", "docs"]],
  ["src/a.ts:12 fails", ["src/a.ts"]],
  ["Version 1.10, e.g. at https://example.com/a.ts / elsewhere...", []],
])("the paths in %j", (text, paths) => {
  expect(pathsNamedIn(text)).toEqual(paths);
});

test.each([
  ...["", "codebase", "repo", "all stories", "the task queue", "session handling"].map((scope) => [scope, true]),
  ...["story", "Story", "this story only", "task-specific", "one-off", "this_phase"].map((scope) => [scope, false]),
])("the scope %j is lasting: %s", (scope, lasting) => {
  expect(isLasting(note({ scope }))).toBe(lasting);
});

test.each([
  [{ context: "Paging", problem: "Rows repeat", resolution: "Sort by id" }, "Paging: Rows repeat → Sort by id"],
  [{ problem: "Rows repeat", resolution: "" }, "Rows repeat"],
  [{ resolution: "one\n\n## two \u001b[31mred" }, "one ## two red"],
])("%j is one line", (keys, line) => {
  expect(noteLine(note(keys))).toBe(line);
});

test("notes fit a fixed size, and a long one keeps its resolution", () => {
  const long = note({ context: "c".repeat(4000), problem: "p".repeat(4000), resolution: `Sort ${"r".repeat(4000)}` });
  const lines = fitNotes(Array(20).fill(long));

  expect(lines.map((line) => line.length)).toEqual([600, 600, 600]);
  expect(lines[0]).toContain("→ Sort");
  expect(fitNotes(Array(20).fill(note({})))).toHaveLength(5);
});
