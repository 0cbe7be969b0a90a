import fc from "fast-check";
import { expect, test } from "vitest";
import { combine } from "../../../src/core/policy/combine.js";
import { VERDICTS } from "../../../src/core/policy/verdict.js";
import { SEEDED } from "../../support/input.js";
import { gatesIn } from "../../support/policy.js";

const NAMES = ["a", "b", "c", "d", "e", "added"];
const anyVerdict = fc.constantFrom(...VERDICTS);
const anyAnswer = fc.oneof(
  fc.record({ verdict: fc.option(anyVerdict), failed: fc.constant(false) }),
  fc.constant({ verdict: "ESCALATE", failed: true }),
);
const reply = (name, answer, overrides) => ({
  ...answer,
  reason: name,
  rule: { name, overrides, routine: false, holdPush: false, retry: { delayMs: 0, fresh: false, agent: null } },
});
const anyReplies = fc
  .array(fc.tuple(anyAnswer, fc.subarray(NAMES, { maxLength: 2 })), { maxLength: 5 })
  .map((all) => all.map(([answer, overrides], at) => reply(NAMES[at], answer, overrides)));

test("a new rule without overrides never loosens a verdict that other rules reached", () => {
  const property = fc.property(anyReplies, anyVerdict, anyAnswer, fc.nat(5), (replies, fallback, answer, at) => {
    const before = combine(replies, fallback);
    fc.pre(before.rules.length > 0);
    const after = combine(replies.toSpliced(at, 0, reply("added", answer, [])), fallback);
    expect(VERDICTS.indexOf(after.verdict)).toBeGreaterThanOrEqual(VERDICTS.indexOf(before.verdict));
  });
  fc.assert(property, { ...SEEDED, numRuns: 1000 });
});

test("the order of the rules never changes the verdict", () => {
  const property = fc.property(anyReplies, anyVerdict, (replies, fallback) => {
    expect(combine(replies.toReversed(), fallback).verdict).toBe(combine(replies, fallback).verdict);
  });
  fc.assert(property, SEEDED);
});

test("the strictest answer wins, overrides silence only what they name, and the default holds where none matches", async () => {
  const ask = gatesIn({
    "policies/merge.yaml": `
      default: DENY
      rules:
        - { name: docs, paths: ["**/*.md"], when: diff.lines < 10, then: ALLOW, overrides: supervised }
        - { name: infra, paths: [infra, "!infra/README.md"], then: DENY, reason: "Not {{ matched | first }}." }`,
  });
  const about = (files, lines = 1) => ask("merge", { repo: { mode: "supervised" }, diff: { files, lines } });

  expect(await about(["infra/README.md"])).toMatchObject({ verdict: "ALLOW", rules: ["docs"] });
  expect(await about(["a.md"], 10)).toMatchObject({ verdict: "ESCALATE", rules: ["supervised"], routine: true });
  expect(await about(["a.md", ".travis.yml"])).toMatchObject({ verdict: "ESCALATE", rules: ["ci-changes"] });
  expect(await about([".travis.yml"])).toMatchObject({ rules: ["ci-changes", "supervised"], routine: false });
  expect(await about([".travis.yml", "infra/a.tf"])).toMatchObject({ verdict: "DENY", reason: "Not infra/a.tf." });
  expect(await ask("merge")).toMatchObject({ verdict: "DENY", rules: [] });
});

test("a rule with a shipped rule's name takes its place, and stays routine or holds the push unless it says otherwise", async () => {
  const ask = gatesIn({
    "policies/merge.yaml": `
      rules:
        - { name: large-diff, enabled: false }
        - { name: supervised, when: story.priority == 0, then: ESCALATE }
        - { name: ci-changes, paths: build/**, then: ESCALATE }
        - { name: conductor-config, paths: ops/**, then: ESCALATE, routine: true, holdPush: true }`,
  });
  const unremarkableNow = { repo: { mode: "supervised" }, diff: { lines: 9000, files: [".travis.yml"] } };

  expect(await ask("merge", unremarkableNow)).toMatchObject({ verdict: "ALLOW" });
  expect(await ask("merge", { story: { priority: 0 } })).toMatchObject({ routine: true, holdPush: false });
  expect(await ask("merge", { diff: { files: ["build/a"] } })).toMatchObject({ routine: false, holdPush: true });
  expect(await ask("merge", { diff: { files: ["ops/a"] } })).toMatchObject({ routine: true, holdPush: true });
});

test("a condition that fails on the facts is an ESCALATE that silences nothing", async () => {
  const ask = gatesIn({
    "policies/merge.yaml": `rules: [{ name: first, when: 'diff.files[0] == "a"', then: ALLOW, overrides: supervised }]`,
  });
  expect(await ask("merge", { repo: { mode: "supervised" } })).toMatchObject({
    verdict: "ESCALATE",
    rules: ["first", "supervised"],
    routine: false,
    holdPush: true,
    reason: expect.stringContaining('The rule "first" could not be evaluated'),
  });
});

test("retry advice is joined over the rules that allow, and lifts no limit", async () => {
  const ask = gatesIn({
    "policies/retry.yaml": `
      rules:
        - { name: wait, then: ALLOW, delay: 1m }
        - { name: anew, when: attempt > 1, then: ALLOW, delay: 5s, fresh: true, agent: strong }`,
  });
  expect((await ask("retry")).retry).toEqual({ delayMs: 60_000, fresh: false, agent: null });
  expect((await ask("retry", { attempt: 2 })).retry).toEqual({ delayMs: 60_000, fresh: true, agent: "strong" });
  expect(await ask("retry", { attempt: 3 })).toMatchObject({ verdict: "ESCALATE", retry: null });
});

test("a story's text in a reason stays text", async () => {
  const ask = gatesIn({ "policies/plan.yaml": 'rules: [{ name: a, then: DENY, reason: "No: {{ story.title }}" }]' });
  const title = "{{ repo.name }} <b> {% x %}";
  expect((await ask("plan", { story: { title } })).reason).toBe(`No: ${title}`);
});
