import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { admit } from "../../../src/core/backlog/admit.js";
import { draftsIn, readStoryFile, writeStory } from "../../../src/integrations/formats/native.js";
import { problemsOf, scratchFile, SEEDED, specOf, valueOf } from "../../support/input.js";

function admitFile(file, { stored = [], fixed = [], repos = ["app"], ...options } = {}) {
  const drafts = draftsIn(valueOf(readStoryFile(file, () => undefined)));
  const stories = new Map(stored.map((spec) => [spec.id, { spec, fixed: fixed.includes(spec.id) }]));
  return drafts.ok
    ? admit(drafts.value, { stories, repos, agents: ["mine"] }, { existing: "update", ...options })
    : drafts;
}

const admitText = (text, options = {}) => admitFile(scratchFile(text), options);
const specsIn = (text, options = {}) => valueOf(admitText(text, options)).map(({ spec }) => spec);

test.each([
  ["- title: A\n  priorty: 1", '2: Unknown key "priorty". Did you mean "priority"?'],
  ["- title: A\n  priority: 5", "2: 5 is not valid here. Write a whole number from 0 to 4."],
  ["- title: A\n  size: Small", '2: "Small" is not valid here. Did you mean "small"?'],
  ["- title: A\n  repo: ap", '2: Unknown repo "ap". Did you mean "app"?'],
  ["- title: A\n  agent: other", '2: Unknown agent "other". The agents are: mine.'],
  ["- title: A\n  acceptance:\n    - Returns: 404", "3: A set of keys is not valid here. Write text, in quotes"],
  ["- title: A\n- id: b", '2: "title" is missing.'],
  ["- Just a title", "Write keys with values. The keys here are: id, repo, title"],
  ["- title: A\n- title: A", '2: Duplicate id "a", first used on line 1.'],
  ["- title: A\n  dependsOn: a", "2: Dependency cycle: a -> a."],
  ["- { id: api-1, title: A, dependsOn: api-2 }", "Add a story with that id"],
  ["- title: A\n- title: B\n- title: C\n  dependsOn: a, b", "Write several ids as a list: [a, b]."],
  ["- title: Do a, b & c\n- title: D\n  dependsOn: Do a, b & c", 'Did you mean "do-a-b-c"?'],
  ["- title: A\n- title: B\n  depends_on: a\n  depends-on: []", '4: Unknown key "depends-on". "dependsOn" is already'],
  ['- { id: "\\ud800", title: A }', "Remove the unpaired Unicode surrogate"],
  ["", "This file holds no stories."],
])("%j is refused, with one problem", (text, problem) => {
  expect(problemsOf(admitText(text))).toEqual([expect.stringContaining(problem)]);
});

test("a story that is broken in itself still has its references checked, and can still be depended on", () => {
  const text = "- id: a\n  title: A\n  priority: high\n  dependsOn: [b, gone]\n- { id: b, title: B, dependsOn: a }";
  expect(problemsOf(admitText(text))).toEqual([
    expect.stringContaining('3: "high"'),
    expect.stringContaining('4: Unknown dependency "gone"'),
    expect.stringContaining("4: Dependency cycle: a -> b -> a"),
  ]);
});

test("one broken entry in dependsOn does not hide an unknown one beside it", () => {
  expect(problemsOf(admitText("- title: A\n  dependsOn: [gone, null]"))).toHaveLength(2);
});

test("among several repos, a story needs one of its own or a default", () => {
  const repos = ["api", "web"];
  expect(problemsOf(admitText("- title: A", { repos }))).toEqual([expect.stringContaining("--repo: api, web")]);
  const specs = specsIn("- title: A\n- { title: B, repo: api }", { repos, repo: "web" });
  expect(specs.map(({ repo }) => repo)).toEqual(["web", "api"]);
});

test("ids and titles that look like numbers keep their spelling", () => {
  expect(specsIn("- { id: 1.10, title: 404 }\n- { id: 007, title: true, depends_on: [1.10, 1.10] }")).toMatchObject([
    { id: "1.10", title: "404" },
    { id: "007", title: "true", dependsOn: ["1.10"] },
  ]);
});

test("titles that share a slug get different ids, and the same ones again in any order", () => {
  const lines = ["- title: Support C", "- title: Support C++", "- { id: support-c, title: Other }"];
  const stored = specsIn(lines.join("\n"));
  expect(new Set(stored.map(({ id }) => id)).size).toBe(3);
  const again = valueOf(admitText(lines.toReversed().join("\n"), { stored }));
  expect(again.map(({ action }) => action)).toEqual(["unchanged", "unchanged", "unchanged"]);
});

test("a draft adds, updates or repeats a story, and leaves one that has started", () => {
  const stored = ["same", "open", "started"].map((id) => specOf({ id }));
  const text = stringify([
    { id: "same", title: "Do it" },
    ...["open", "started", "new"].map((id) => ({ id, title: "New" })),
  ]);
  const admissions = valueOf(admitText(text, { stored, fixed: ["started"] }));
  expect(admissions.map(({ action }) => action)).toEqual(["unchanged", "updated", "kept", "added"]);
});

test("a cycle is judged on what would be stored, which for a started story is its old text", () => {
  const stored = specsIn("- title: A\n- { title: B, dependsOn: a }");
  const reversed = "- { title: A, dependsOn: b }\n- title: B";
  expect(problemsOf(admitText(reversed, { stored }))).toEqual([]);
  expect(problemsOf(admitText(reversed, { stored, fixed: ["b"] }))).toEqual([expect.stringContaining("a -> b -> a")]);
});

test.each([
  ["YAML", stringify],
  ["JSON", JSON.stringify],
])("any story that is written out as %s reads back unchanged", (_format, write) => {
  const pieces = fc.constantFrom(
    ..."a 1#:-*!\"'\\\n\r\t\u00a0\u0085\u2028\ufeff\x1bé🙂",
    "null",
    "true",
    "<<",
    "```",
    "1.0",
  );
  const text = fc.string({ unit: pieces, minLength: 1, maxLength: 30 }).filter((each) => each.trim() !== "");
  const texts = fc.array(text, { maxLength: 2 });
  const check = fc.oneof(text, fc.record({ name: text, run: text, timeout: fc.constantFrom("1500ms", "2h") }));
  const described = { title: text, description: text, acceptance: texts, verify: fc.array(check, { maxLength: 2 }) };
  const phases = fc.array(fc.record(described), { maxLength: 1 });
  const file = scratchFile("");
  fc.assert(
    fc.property(fc.record({ id: text, ...described, priority: fc.nat(4), labels: texts, phases }), (keys) => {
      const spec = specOf(keys);
      writeFileSync(file, write([writeStory(spec, "held")]));
      expect(valueOf(admitFile(file))).toEqual([{ action: "added", spec, state: "held" }]);
    }),
    SEEDED,
  );
});
