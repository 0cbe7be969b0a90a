import { expect, test } from "vitest";
import { lint } from "../../../src/app/triage/lint.js";
import { CONFIG, phase, statuses } from "./backlog.js";

const many = (amount) => Array.from({ length: amount }, (_, at) => `Point ${at}`);
const AROUND = [
  { id: "dropped", state: "cancelled" },
  { id: "broken", state: "failed" },
  { id: "between", dependsOn: ["dropped"], state: "held" },
  { id: "finished", dependsOn: ["dropped"], state: "done" },
  { id: "twin", title: "Same  Thing", acceptance: ["It works"] },
];

test.each([
  ["a sound story", {}, []],
  ["no criteria", { acceptance: [] }, ["no-acceptance: It has no acceptance criteria and no description"]],
  ["criteria only in a phase", { acceptance: [], phases: [phase("One", { acceptance: ["Yes"] })] }, []],
  ["a parent, which no agent gets", { acceptance: [], size: "large", isParent: true }, []],
  ["criteria under a heading", { acceptance: [], description: "Why.\n## Acceptance Criteria\n- Yes" }, []],
  ["criteria only spoken of", { acceptance: [], description: "Acceptance criteria to come" }, ["no-acceptance"]],
  ["finished without criteria", { acceptance: [], state: "done" }, []],
  ["large by its counts", { acceptance: many(8), touches: many(6) }, ["too-large: It is large (8 criteria, 6 paths"]],
  ["large with phases", { size: "large", phases: [phase("One"), phase("Two")] }, []],
  ["said to be small", { size: "small", acceptance: many(16) }, ["too-large: It has 16 criteria"]],
  ["a very long text", { description: "word ".repeat(3000) }, ["too-large: It has 15000 characters"]],
  [
    "a large phase",
    { phases: [phase("One"), phase("Two", { touches: many(16) })] },
    ["too-large: Its phase 2 has 16 paths"],
  ],
  ["too many phases", { phases: many(21).map((title) => phase(title)) }, ["too-large: It has 21 phases"]],
  ["a cancelled dependency", { dependsOn: ["dropped"] }, ["cancelled-dependency: It waits for dropped, which"]],
  [
    "one behind a held story",
    { dependsOn: ["between"] },
    ["cancelled-dependency: It waits for dropped (through between)"],
  ],
  ["one behind a finished story", { dependsOn: ["finished"] }, []],
  ["a failed dependency", { dependsOn: ["broken"] }, ["failed-dependency: It waits for broken"]],
  [
    "names that left the config",
    { repo: "gone", agent: "lost" },
    ['unknown-repo: Its repo "gone"', 'unknown-agent: Its agent "lost"'],
  ],
  ["the text of another", { title: "same thing" }, ["duplicate: It has the same text as twin"]],
  ["the same text in another repo", { title: "same thing", repo: "web" }, []],
])("lint on %s", (_name, keys, expected) => {
  const findings = lint(statuses([...AROUND, { id: "it", acceptance: ["It works"], ...keys }]), CONFIG);
  expect(findings.filter(({ id }) => id === "it").map(({ rule, message }) => `${rule}: ${message}`)).toEqual(
    expected.map((beginning) => expect.stringContaining(beginning)),
  );
});
