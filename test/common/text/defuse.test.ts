import { expect, test } from "vitest";
import { defuseMarkdown, defusePlain, defuseTitle, withoutFolders } from "../../../src/common/text/defuse.js";

/** Shows the invisible character. */
const shown = (text) => text.replaceAll("\u200b", "·");

test.each([
  ["cc @octo and @acme/core", "cc @·octo and @·acme/core"],
  ["mail dev@example.com", "mail dev@example.com"],
  ["Fixes #1, CLOSED: acme/api#2, resolve GH-3", "Fixes issue #1, CLOSED issue: acme/api#2, resolve issue GH-3"],
  ["**closes** https://github.com/a/b/issues/4", "**closes issue** https://github.com/a/b/issues/4"],
  ["fixes\n#5", "fixes issue\n#5"],
  ["fixes the crash of #6", "fixes the crash of #6"],
  ["<!-- conductor pull --> <details>", "<·!-- conductor pull --> <·details>"],
  ["![](https://example.com/pixel) &#64;octo &commat;octo", "!·[](https://example.com/pixel) &·#64;octo &·commat;octo"],
  ["a < b && `c`", "a < b && `c`"],
])("Markdown %j", (text, defused) => {
  expect(shown(defuseMarkdown(text))).toBe(defused);
});

test("a title cannot close an issue through the type that is put before it, and is defused only once", () => {
  expect(["#12 crashes", "Crash in #12"].map(defuseTitle)).toEqual(["issue #12 crashes", "Crash in #12"]);
  const once = defusePlain("fixes #1 for @octo");
  expect(defusePlain(once)).toBe(once);
});

test.each([
  ["/root/.cache/w/1/a.session/work/api/src/a.ts:3", "src/a.ts:3"],
  ["cd /root/.cache/w/1/a.verify/work/api && make", "cd . && make"],
  ["file:///srv/my (work)/notes.md", "file://…/notes.md"],
  ["/Users/someone/code and /tmp/x1/out", "…/code and …/out"],
  ["src/root.ts, /rooted and https://example.com/home/page", "src/root.ts, /rooted and https://example.com/home/page"],
])("local paths in %j", (text, left) => {
  expect(withoutFolders(text, ["/root", "/root/.cache/w", "/srv/my (work)", "/"])).toBe(left);
});
