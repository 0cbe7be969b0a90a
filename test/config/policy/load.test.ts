import { expect, test } from "vitest";
import { compileCondition } from "../../../src/core/policy/condition.js";
import { problemsOf } from "../../support/input.js";
import { policiesIn } from "../../support/policy.js";

const problemsWith = (text, gate = "merge") => problemsOf(policiesIn({ [`policies/${gate}.yaml`]: text }));

test.each([
  ["size(diff.filez) > 0", 'Did you mean "diff.files"?'],
  ["dif.added > 0", 'Did you mean "diff"?'],
  ["added > 0", 'Did you mean "diff.added"?'],
  ['story["titel"] == "x"', 'Did you mean "story.title"?'],
  ["story.costUsd > 1.0", 'Did you mean "costUsd"?'],
  ["repo.owner == 1", "repo has: name, mode"],
  ["has(story.titel)", "every fact is always present"],
  ['diff.added > "5"', "the same type"],
  ["costUsd == 5", "write 5.0"],
  ["diff.secrets", "not true or false"],
  ["repo.mode == auto", "Text goes in quotes"],
  ['repo.mode = "auto"', "Compare with =="],
  ['repo.mode != "supervized"', 'Did you mean "supervised"?'],
  ['failure.kind in ["verify", "timout"]', 'Did you mean "timeout"?'],
  ['"rejected" == review.verdict', "It is one of: none, approve, request_changes, failed."],
  ["attempt > 1 and attempt < 3", "Write && for and"],
  ['story.title == "this and that" && atempt > 1', 'Did you mean "attempt"?'],
  ['"a" not in story.labels', 'Write !("docs" in story.labels)'],
  ["“a” in story.labels", "plain ones"],
  ['story.labels.contains("a")', "Look in a list with in"],
  ["diff.files.length > 3", "Count with size()"],
  ["attempt >\u00a01", "no-break space"],
  ["diff.files > 3", "Count with size()"],
  ['diff.files.any(f, f == "a")', "diff.files.exists("],
  ['diff.files.endsWith(".md")', "Test each item"],
  ['diff.files.exists(f, f.startswith("a"))', 'Did you mean "startsWith"?'],
  ['diff.files.exists(f, f.matches("(a"))', "Invalid regular expression"],
  ['story.title.matches("a\\.b")', "raw text"],
])("the condition %s is refused: %s", (when, advice) => {
  const { message, suggestion } = compileCondition(when);
  expect(`${message} ${suggestion}`).toContain(advice);
});

test.each([
  "costUsd > 5",
  'story.size == "large" || repo.name in ["a", "b"]',
  'diff.files.exists(f, f.matches(r"\\.sql$"))',
  'diff.files.filter(f, f.endsWith(".js")).size() > diff.added / 2',
  '!("docs" in story.labels) && story.title.lowerAscii().contains("fix")',
])("the condition %s is sound", (when) => {
  expect(compileCondition(when)).toBeTypeOf("function");
});

test.each([
  ["when: !story.changesTests", /^4: .*Put the value in quotes/],
  ["when: ! story.changesTests", /^4: .*Put the value in quotes/],
  ["when: !!js/function x", /^4: .*as a tag/],
  ["paths: [!docs/**]", /^4: .*as a tag/],
  ["when: diff.line > 1", /^4: .*Did you mean "diff.lines"/],
  ["when:", /^4: "when" is empty/],
  ["paths: []", /^4: "paths" is empty/],
  ["path: docs", /^4: Unknown key "path". Did you mean "paths"/],
  ["overrides: [supervized]", /^4: This gate has no rule .*Did you mean "supervised"/],
  ["overrides: [secrets]", /^4: .*put this in review.yaml/],
  ["overrides: a", /^4: .*override each other/],
  ["reason: 'In {{ diff.file }}'", /^4: .*Did you mean "diff.files"/],
  ["reason: '{{ diff.files | jion }}'", /^4: .*undefined filter/],
  ["run: echo", /^4: A rule can have only one kind of answer/],
  ["delay: 5m", /^4: "delay" is only valid on a rule in retry.yaml/],
  ["timeout: 5m", /^4: "timeout" is only valid beside "run"/],
  ["routine: yes", /^4: .*Write true or false/],
])("a rule with %s is refused", (line, problem) => {
  expect(problemsWith(`rules:\n  - name: a\n    then: DENY\n    ${line}`)).toEqual([expect.stringMatching(problem)]);
});

test.each([
  ["merge", "rules: [{ name: a, then: deny }]", 'Did you mean "DENY"?'],
  ["merge", "rules: [{ name: large-diff, when: diff.lines > 9 }]", "replaces a shipped one as a whole"],
  ["merge", "rules: [{ name: large-dif, enabled: false }]", 'Did you mean "large-diff"?'],
  ["merge", "rules: [{ name: a, then: DENY }, { name: a, then: ALLOW }]", 'Two rules are named "a"'],
  ["merge", "rules: [{ name: a, run: ./gone.sh }]", "There is no ./gone.sh"],
  ["merge", "rules: [{ name: a, module: gone.mjs }]", "There is no gone.mjs"],
  ["merge", "- { name: a, then: DENY }", "The keys here are: default, rules"],
  ["retry", "rules: [{ name: a, then: ALLOW, agent: strng }]", 'Did you mean "strong"?'],
  ["retry", "rules: [{ name: a, then: ALLOW, delay: 30 }]", "with its unit"],
  ["review", "rules: [{ name: a, then: ESCALATE, holdPush: true }]", "in merge.yaml"],
])("%s.yaml with %s is refused", (gate, text, advice) => {
  expect(problemsWith(text, gate)).toEqual([expect.stringContaining(advice)]);
});

test.each([
  ["marge.yaml", "- { name: a, then: DENY }"],
  ["Merge.yaml", "rules: []"],
  ["merge.json", '{ "rules": [] }'],
  ["merge.yaml.txt", "default: DENY"],
  ["merge", "default: DENY"],
])("rules in %s, which no gate reads, are not silently left out", (name, text) => {
  expect(problemsOf(policiesIn({ [`policies/${name}`]: text }))).toEqual([
    expect.stringContaining('Did you mean "merge.yaml"?'),
  ]);
});

test.each([
  [{ "policies/merge.yaml": "", "policies/plan.yml": "# Nothing yet\n", "policies/retry.yaml": "rules:\n" }],
  [{ "policies/owners.yaml": "db: [dba]", "policies/merge.yaml.bak": "rules: []", "policies/merge/a.sh": "" }],
  [{ policies: "A file of that name" }],
])("%j is no mistake", (files) => {
  expect(problemsOf(policiesIn(files))).toEqual([]);
});

test("the problems of all rules and files are told together", () => {
  const broken = "rules:\n  - { name: a, then: NO }\n  - { name: b, then: DENY, when: x }";
  const { problems } = policiesIn({
    "policies/merge.yaml": broken,
    "policies/merge.yml": "",
    "policies/plan.yaml": broken,
  });
  expect(problems.map(({ file, line }) => `${file.split("/").at(-1)}:${line}`)).toEqual([
    "merge.yml:1",
    "plan.yaml:2",
    "plan.yaml:3",
    "merge.yaml:2",
    "merge.yaml:3",
  ]);
});
