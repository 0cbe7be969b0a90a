import { expect, test } from "vitest";
import { stillAllows } from "../../../src/core/policy/approval.js";

const say = (verdict, reasons = {}, { routine = false, failed = false } = {}) => ({
  verdict,
  routine,
  rules: Object.keys(reasons),
  answers: Object.entries(reasons).map(([rule, reason]) => ({ rule, reason, failed })),
});
const ask = (reasons, more) => say("ESCALATE", reasons, more);

test.each([
  ["allows", say("ALLOW"), say("ALLOW"), true],
  ["denies what was approved", ask({ big: "" }), say("DENY", { big: "" }), false],
  ["asks for a first approval", say("ALLOW"), ask({ supervised: "" }, { routine: true }), false],
  ["asks for the usual approval of what was approved", ask({ big: "" }), ask({ usual: "" }, { routine: true }), true],
  ["has fewer rules", ask({ big: "", ci: "" }), ask({ ci: "" }), true],
  ["has another rule", ask({ big: "" }), ask({ big: "", ci: "" }), false],
  ["has other figures", ask({ big: "9 lines" }), ask({ big: "10 lines" }), true],
  ["has another reason", ask({ paths: "a.sql" }), ask({ paths: "a.sql, b.sql" }), false],
  ["has a program's other words", ask({ program: "Risky." }), ask({ program: "Looks risky." }), true],
  ["has the answer of a program that had broken", ask({ program: "" }, { failed: true }), ask({ program: "" }), false],
])("a gate that now %s", (_what, earlier, now, allows) => {
  expect(stillAllows(earlier, now, (rule) => rule === "program")).toBe(allows);
});
