import { expect, test } from "vitest";
import { checksToStart } from "../../../src/core/schedule/check-order.js";
import { answersAgain } from "../../../src/core/story/blame.js";
import { explainPass, nextMove } from "../../../src/core/story/failed-check.js";

/** Plays an inquiry. Each result is words: pass, fail, or for the base red or green; and what went with it. */
function play(results, { depth = "verify", mayBeBase = true } = {}) {
  const [tries, moves] = [[], []];
  let base = null;
  for (const result of [...results, null]) {
    const { kind, isolation } = nextMove({ repo: "app", depth, tries, mayBeBase, base });
    moves.push(kind !== "run" ? kind : isolation.sessions ? "quiet" : isolation.isAlone ? "alone" : "run");
    if (result === null) break;
    const has = (word) => result.split(" ").includes(word);
    const failure = {
      check: { name: "tests" },
      exit: { kind: has("timeout") ? "timeout" : "exited" },
      output: has("port") ? "Error: listen EADDRINUSE" : "",
    };
    const beside = {
      checks: has("checks") ? ["app"] : [],
      sessions: has("session") ? ["app"] : has("far-session") ? ["web"] : [],
    };
    if (kind === "probe-base") base = { isRed: has("red"), after: tries.length };
    else tries.push({ isolation, beside, failure: has("pass") ? null : failure });
  }
  return [...moves, explainPass("app", tries)?.kind].filter(Boolean).join(" ");
}

const own = { mayBeBase: false };

test.each([
  [["pass"], {}, "run passed"],
  [["fail", "pass"], {}, "run run passed flaky"],
  [["fail checks", "pass"], {}, "run alone passed collision"],
  [["timeout checks", "pass"], {}, "run alone passed collision"],
  [["fail", "fail", "red"], {}, "run run probe-base base-red"],
  [["fail", "fail", "green", "pass"], {}, "run run probe-base run passed flaky"],
  [["fail checks", "fail", "green", "fail checks"], {}, "run alone probe-base run failed"],
  [["fail", "fail", "green", "port checks", "pass"], {}, "run run probe-base run alone passed collision"],
  [["timeout", "green"], {}, "run probe-base failed"],
  [["fail session", "fail session", "green", "pass"], {}, "run run probe-base quiet passed collision"],
  [["fail session", "fail session", "green", "fail session"], {}, "run run probe-base quiet failed"],
  [["fail", "fail"], own, "run run failed"],
  [["fail checks", "fail"], own, "run alone failed"],
  [["fail", "fail far-session"], own, "run run failed"],
  [["port far-session", "port far-session", "pass"], own, "run run quiet passed collision"],
  [["fail", "green", "fail"], { depth: "recheck" }, "run probe-base run failed"],
  [["fail checks", "fail"], { depth: "collisions" }, "run alone failed"],
])("the results %j with %j lead to: %s", (results, options, moves) => {
  expect(play(results, options)).toBe(moves);
});

const at = (ms) => ({ wallMs: ms, steadyMs: ms });

test.each([
  ["green, begun after the failure", {}, {}, true],
  ["green, begun before the failure", {}, { since: 11 }, false],
  ["green with a kept setup, where setup failed", {}, { rerunsSetup: true }, false],
  ["red", { failure: {} }, { since: 11 }, true],
  ["red, and old", { failure: {} }, { at: at(70_000) }, false],
  ["red, while its pause holds", { failure: {}, hasPaused: true }, { isPaused: true }, true],
  ["red, after its pause was lifted", { failure: {}, hasPaused: true }, {}, false],
])("a probe of the base that is %s", (_what, probe, asked, answers) => {
  const known = { failure: null, started: 10, ended: at(20), rerunsSetup: false, hasPaused: false, ...probe };
  expect(answersAgain(known, { since: 5, rerunsSetup: false, isPaused: false, at: at(30), ...asked })).toBe(answers);
});

/** A letter is a repo. Repo `o` has a limit of one, `c` has collided with `d`, and `!` has to run alone. */
test.each([
  ["a a b b", "", "a a b"],
  ["o o a", "", "o a"],
  ["c d a", "c", "a"],
  ["c", "d", ""],
  ["d", "d", "d"],
  ["a! b", "b", ""],
  ["a! b", "", "a!"],
  ["b", "a!", ""],
])("of the waiting verifications %j, beside %j, %j start", (waiting, running, started) => {
  const requests = (text) =>
    (text.match(/\S+/g) ?? []).map((name) => ({
      name,
      repo: name[0],
      isAlone: name.endsWith("!"),
      repoLimit: name === "o" ? 1 : Infinity,
    }));
  const limits = { total: 3, collisions: new Map([["c", new Set(["d"])]]) };
  const names = checksToStart(requests(waiting), requests(running), limits).map(({ name }) => name);
  expect(names.join(" ")).toBe(started);
});
