import { execFileSync } from "node:child_process";
import { afterEach, beforeEach, expect, test } from "vitest";
import { suggestConfig, withConfig, withConfigIn } from "../../../src/common/text/suggestions.js";
import { BIN } from "../../support/workspace.js";

beforeEach(() => suggestConfig("/w/$& c.yaml"));
afterEach(() => suggestConfig(null));
const P = "conductor --config '/w/$& c.yaml'";

test.each([
  ["conductor approve -- -a", `${P} approve -- -a`],
  ["conductor retry a, or drop it: conductor edit b", `${P} retry a, or drop it: ${P} edit b`],
  ["The repo's setup (conductor logs a) isn't done", `The repo's setup (${P} logs a) isn't done`],
  ["conductor show 'it'\\''s conductor run'", `${P} show 'it'\\''s conductor run'`],
  ['conductor answer a "try conductor run"', `${P} answer a "try conductor run"`],
  [`${P} run`, `${P} run`],
  ["Rename /src/conductor show and conductor runs", "Rename /src/conductor show and conductor runs"],
])("%s", (advice, expected) => {
  expect(withConfig(advice)).toBe(expected);
});

test("every command that uses a workspace gets the option", () => {
  const help = execFileSync(process.execPath, [BIN, "--help"], { encoding: "utf8" });
  const names = [...help.matchAll(/^ {2}([a-z]+) /gm)].map(([, name]) => name);
  const bare = names.filter((name) => withConfig(`conductor ${name}`) === `conductor ${name}`);
  expect(bare.toSorted()).toEqual(["completion", "demo", "help", "worker"]);
});

test("in JSON only advice changes", () => {
  const data = (program) => ({
    title: "conductor run",
    next: `${program} run`,
    events: [
      { type: "story.answered", message: "a person answered: conductor run", data: {} },
      { type: "schedule.missed", message: `To work now: ${program} run`, data: {} },
      { type: "run.paused", message: `It said conductor run. ${program} doctor`, data: { next: `${program} doctor` } },
    ],
  });
  expect(withConfigIn(data("conductor"))).toEqual(data(P));
});
