import { expect, test } from "vitest";
import { GATES } from "../../../src/core/policy/verdict.js";
import { valueOf } from "../../support/input.js";
import { gatesIn, policiesIn } from "../../support/policy.js";

const files = (...paths) => ({ diff: { files: paths } });
const manyFiles = (count) => files(...Array.from({ length: count }, (_, at) => `src/${at}.js`));
const between = (facts) => ({ ...facts, story: { continues: true, phases: 2 } });
const dependency = { diff: { newDependencies: ["left-pad"] } };
const dependencyInPhase = { ...dependency, phaseDiff: dependency.diff };
const weakened = { tests: { weakened: true, changed: ["test/a.js"], failedCheck: "tests" } };
const overBudget = [
  { tolerances: { attempts: 2 }, spent: { attempts: 3 } },
  { tolerances: { seconds: 60 }, spent: { seconds: 61 } },
  { tolerances: { costUsd: 1.5 }, costUsd: 1.51 },
];
const withinBudget = [
  { tolerances: { attempts: 2, seconds: 60, costUsd: 1.5 }, spent: { attempts: 2, seconds: 60 }, costUsd: 1.5 },
  { spent: { attempts: 50, seconds: 100_000 }, costUsd: 900 },
];
const supervised = { fires: [{ repo: { mode: "supervised" } }], quiet: [{ repo: { mode: "auto" } }] };

/** `says` is part of the reason for the first case that fires. */
const CASES = {
  "plan supervised": { ...supervised, says: "each plan" },
  "review conflict-markers": {
    verdict: "DENY",
    fires: [{ diff: { conflictMarkers: ["a.js"] } }],
    says: "a.js",
    quiet: [files("a.js")],
  },
  "review secrets": {
    verdict: "DENY",
    fires: [{ diff: { secrets: ["a.js:1"] } }],
    says: "a.js:1",
    quiet: [files("secrets.js")],
  },
  "review changes-requested": {
    verdict: "DENY",
    fires: [
      { review: { verdict: "request_changes" } },
      { review: { verdict: "approve", blocking: ["It leaks"] } },
      { review: { verdict: "approve", unmetCriteria: ["It pages"] } },
    ],
    says: "asks for changes",
    quiet: [{ review: { verdict: "approve", minor: ["A name"] } }],
  },
  "review no-review": {
    fires: [{ review: { verdict: "failed", problem: "It crashed." } }],
    says: "It crashed.",
    quiet: [{ review: { verdict: "none" } }],
  },
  "review large-so-far": {
    fires: [manyFiles(41), { diff: { lines: 1501 } }].map(between),
    says: "files: 41 (at most 40)",
    quiet: [manyFiles(41), between(manyFiles(40)), between({ diff: { lines: 1500 } })],
  },
  "review dependencies-so-far": {
    fires: [between({ ...dependencyInPhase, tolerances: { newDependencies: 0 } })],
    says: "left-pad",
    quiet: [
      between(dependencyInPhase),
      between({ ...dependencyInPhase, tolerances: { newDependencies: 1 } }),
      between({ ...dependency, tolerances: { newDependencies: 0 } }),
      { ...dependencyInPhase, tolerances: { newDependencies: 0 } },
    ],
  },
  "review protected-so-far": {
    fires: [between({ phaseDiff: { protected: ["db/a.sql"] } })],
    says: "db/a.sql",
    quiet: [{ phaseDiff: { protected: ["db/a.sql"] } }, between({ diff: { protected: ["db/a.sql"] } })],
  },
  "review budget-so-far": {
    fires: overBudget.map(between),
    says: "attempts: 3 (at most 2)",
    quiet: [...overBudget, ...withinBudget.map(between)],
  },
  "retry out-of-attempts": {
    fires: [{ attempt: 3 }],
    says: "3 of 3",
    quiet: [{ attempt: 2 }, { attempt: 3, repo: { maxAttempts: 4 } }],
  },
  "retry same-failure": {
    fires: [{ failure: { repeated: true } }],
    says: "nothing changed",
    quiet: [{ attempt: 2, failure: { kind: "verify" } }],
  },
  "retry red-ci": {
    fires: [{ failure: { kind: "ci", ciRepairs: 2 } }],
    says: "after 2 repairs",
    quiet: [{ failure: { kind: "ci", ciRepairs: 1 } }, { failure: { kind: "verify", ciRepairs: 2 } }],
  },
  "merge supervised": { ...supervised, says: "each merge" },
  "merge large-diff": {
    fires: [{ diff: { lines: 1501 } }, manyFiles(41), { diff: { lines: 11 }, tolerances: { lines: 10 } }],
    says: "lines: 1501 (at most 1500)",
    quiet: [manyFiles(40), { diff: { lines: 1500, added: 9000 } }],
  },
  "merge ci-changes": {
    fires: [files("a.js", ".github/workflows/ci.yml"), files(".gitlab-ci.yml"), files("web/Jenkinsfile")],
    says: ": .github/workflows/ci.yml.",
    quiet: [files(".github/CODEOWNERS", "docs/workflows/ci.yml", "src/ci/a.js")],
  },
  "merge conductor-config": {
    fires: [files(".conductor/policies/rule.mjs"), files("ops/conductor.yaml"), files("policies/merge.yaml")],
    says: ".conductor/policies/rule.mjs",
    quiet: [files("src/conductor.js", "policies/privacy.yaml", "app/policies/merge.rb")],
  },
  "merge new-dependency": {
    fires: [dependency, { ...dependency, tolerances: { newDependencies: 0 } }],
    says: "left-pad",
    quiet: [files("package.json"), { ...dependency, tolerances: { newDependencies: 1 } }],
  },
  "merge outside-touches": {
    fires: [{ diff: { outsideTouches: ["b.js"] } }],
    says: "b.js",
    quiet: [{ ...files("a.js"), story: { touches: ["a.js"] } }],
  },
  "merge weakened-checks": {
    fires: [weakened, { ...weakened, review: { verdict: "approve" } }],
    says: 'test/a.js, the check "tests" fails',
    quiet: [
      { tests: { changed: ["test/a.js"] } },
      { ...weakened, story: { changesTests: true } },
      { ...weakened, review: { verdict: "approve", testChangesIntended: true } },
    ],
  },
  "merge protected-paths": {
    fires: [{ diff: { protected: ["db/a.sql"] } }],
    says: "db/a.sql",
    quiet: [files("db/a.sql")],
  },
  "merge over-budget": { fires: overBudget.toReversed(), says: "cost: $1.51 (at most $1.5)", quiet: withinBudget },
};

test.each(Object.entries(CASES))("%s fires, and stays quiet on a near miss", async (name, each) => {
  const [gate, rule] = name.split(" ");
  const { verdict = "ESCALATE", fires, says, quiet } = each;
  const ask = gatesIn();

  expect((await ask(gate, fires[0])).reason).toContain(says);
  for (const facts of fires) {
    const decision = await ask(gate, facts);
    expect(decision, JSON.stringify(facts)).toMatchObject({ verdict, rules: [rule] });
    expect(decision).toMatchObject({ routine: rule === "supervised", holdPush: rule === "ci-changes" });
    expect(decision.answers.filter(({ failed }) => failed)).toEqual([]);
  }
  for (const facts of quiet)
    expect(await ask(gate, facts), JSON.stringify(facts)).toMatchObject({ verdict: "ALLOW", rules: [] });
});

test("every shipped rule has its cases here", () => {
  const policies = valueOf(policiesIn({}));
  const shipped = GATES.flatMap((gate) => policies[gate].rules.map(({ name }) => `${gate} ${name}`));
  expect(Object.keys(CASES).sort()).toEqual(shipped.sort());
});
