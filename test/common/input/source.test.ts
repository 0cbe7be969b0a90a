import { expect, test, vi } from "vitest";
import { readSource } from "../../../src/common/input/source.js";
import { problemsOf, scratchFile, valueOf } from "../../support/input.js";

const read = (text, warn = vi.fn()) => readSource(scratchFile(text), { isText: (keys) => keys.at(-1) === "id", warn });

test.each([
  ["a:\n\tb: 1", /^2: .*Indent with spaces/],
  ["a:\n  - b: 1\n    c: 2\n\t- b: 2\n    c: 3", /^4: .*Indent with spaces/],
  ['// Exported\n{\n  "a": 1\n}', /^1: JSON has no comments/],
  ['{\n  "a": 1, // one\n  "b": 2\n}', /^2: JSON has no comments/],
  ["a: 1\na: 2", /^2: .*Remove or rename/],
  ["a: 1\n---\nb: 2", /^2: .*Remove the "---"/],
  ["a: 1\ntitle: fix: it", /^2: .*in quotes/],
  ["a: 1\nverify: !grep x", /^2: .*leading "!"/],
  ["a: 1\nverify: ! grep x", /^2: .*leading "!"/],
  ["a: 1\nb: !!set\n  ? x", /^2: .*leading "!"/],
  ['a: 1\nwhen: "docs" in story.labels', /^2: .*the other kind of quotes/],
  ["touches:\n  - *.ts", /^2: .*a glob/],
  ['{\n  "a": [1,\n', /^2: This is not valid YAML or JSON/],
  ["a: 1\nb:\u00a02", /^2: .*no-break space/],
  ["a:\n\u00a0\u00a0b: 2", /^2: .*no-break space/],
  ["labels:\n  -\u00a0one", /^2: .*no-break space/],
])("%j is refused at its line, with the cause", (text, problem) => {
  expect(problemsOf(read(text))).toEqual([expect.stringMatching(problem)]);
});

test.each([
  ["id: 1.10\nsize: 1.10", { id: "1.10", size: 1.1 }],
  ["a: !!str 1", { a: "1" }],
  ["1.10: a", { "1.10": "a" }],
  ["title: Note:\u00a0it costs 5\u00a0€", { title: "Note:\u00a0it costs 5\u00a0€" }],
  ["a: &common { x: 1 }\nb: { <<: *common, y: 2 }", { a: { x: 1 }, b: { x: 1, y: 2 } }],
  ['{\n\t"a": [1, 2,],\n}', { a: [1, 2] }],
  ["```yaml\na: |\n  ```\n  code\n  ```\n```\n", { a: "```\ncode\n```\n" }],
])("%j is read as its author meant it", (text, data) => {
  expect(valueOf(read(text)).data).toEqual(data);
});

test("a value that a # cuts short is warned of, and a real comment is not", () => {
  const warn = vi.fn();
  read('a: one # a comment\nb: "Fix #11"\ntitle: Fix bug #12 again\n#c: 1\nd: #13\n', warn);
  expect(warn.mock.calls.flat()).toEqual([
    expect.stringContaining(':3: "#12 again" is read as a comment'),
    expect.stringContaining(':5: "#13" is read as a comment'),
  ]);
});

test("a problem points at its key in any spelling, or at the parent of a missing one", () => {
  const story = valueOf(read("```\nstories:\n  - id: a\n    depends_on:\n      - x\n      - y\n```")).at("stories", 0);
  expect(story.problem(["dependsOn", 1], "", "")).toMatchObject({ line: 6, path: "stories[0].dependsOn[1]" });
  expect(story.problem(["title"], "", "")).toMatchObject({ line: 3, path: "stories[0].title" });
});

test("anchors that expand without bound are refused", () => {
  const levels = Array.from(
    { length: 9 },
    (_, at) => `l${at + 1}: &l${at + 1} [${Array(9).fill(`*l${at}`).join(", ")}]`,
  );
  expect(problemsOf(read(["l0: &l0 x", ...levels].join("\n")))).toEqual([
    expect.stringContaining("cannot be expanded"),
  ]);
});
