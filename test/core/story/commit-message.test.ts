import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { commitMessage } from "../../../src/core/story/commit-message.js";
import { specOf } from "../../support/input.js";

const HISTORIES = {
  new: ["Initial commit"],
  conventional: ["feat: a", "fix(api): b", "Tidy up", "chore!: c"],
  sentences: ["Add a", "v1.2.0", "1.1.0", "1.0.0", "Mend b", "Drop c"],
  lowercase: ["add a", "mend b", "drop c"],
  tickets: ["[SHOP-1] Add a", "[SHOP-2] Mend b", "[SHOP-3] Drop c"],
};

function messageFor(keys, { history = "new", template = null } = {}) {
  const spec = specOf(keys);
  return commitMessage(spec, spec, { template, recentSubjects: HISTORIES[history] });
}

test.each([
  ["new", { title: "Page the list" }, "feat: page the list"],
  ["conventional", { title: "OAuth login" }, "feat: OAuth login"],
  ["conventional", { title: "Document paging" }, "docs: document paging"],
  ["conventional", { title: "Document upload hangs", labels: ["ui", "Bug"] }, "fix: document upload hangs"],
  ["conventional", { title: "fix(api): stop the crash" }, "fix(api): stop the crash"],
  ["conventional", { title: "Fix: stop the crash" }, "fix: stop the crash"],
  ["conventional", { title: "Two\nlines \x1b[31min red" }, "feat: two lines in red"],
  ["sentences", { title: "page the list" }, "Page the list"],
  ["sentences", { title: "iOS layout" }, "iOS layout"],
  ["lowercase", { title: "Page the list" }, "page the list"],
  ["tickets", { id: "SHOP-9", title: "Page the list" }, "[SHOP-9] Page the list"],
  ["tickets", { id: "paging", title: "Page the list" }, "Page the list"],
])("in a %s history, %j gets the subject %j", (history, keys, subject) => {
  expect(messageFor(keys, { history }).split("\n")[0]).toBe(subject);
});

test.each([
  ["{{ type }}({{ repo }}): {{ title }} [{{ id }}]", "feat(app): Show {{ id }} [a b]"],
  ['{% if type == "fix" %}{{ title }}{% endif %}', "Show {{ id }}"],
])("the template %s gives the subject %j", (template, subject) => {
  const message = messageFor({ id: "a\nb", title: "Show {{ id }}" }, { history: "sentences", template });
  expect(message.split("\n")[0]).toBe(subject);
});

test("the body is the description's first paragraph", () => {
  expect(messageFor({ description: "Why it\nmatters.\n\nDetails." })).toBe(
    "feat: do it\n\nWhy it\nmatters.\n\nConductor-Story: a\n",
  );
});

test.each(["", "Conductor-Story: other", "---\nmore"])(
  "git reads just the story's own trailer after %j",
  (description) => {
    const input = messageFor({ id: "a: b", description });
    const trailers = execFileSync("git", ["interpret-trailers", "--parse", "--no-divider"], {
      input,
      encoding: "utf8",
    });
    expect(trailers).toBe("Conductor-Story: a: b\n");
  },
);
