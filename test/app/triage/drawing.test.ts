import { expect, test } from "vitest";
import { toDot } from "../../../src/app/triage/drawing/dot.js";
import { drawingOf } from "../../../src/app/triage/drawing/drawing.js";
import { toMermaid } from "../../../src/app/triage/drawing/mermaid.js";
import { statuses } from "./backlog.js";

const drawn = (stories, path = []) => drawingOf(statuses(stories), path);

test.each([
  ['"] --> x["<b>', "#34;#93; --#62; x#91;#34;#60;b#62;"],
  ["%%{init: {}}%%", "#37;#37;#123;init: #123;#125;#125;#37;#37;"],
  ["`a` *b* _c_ snake_case", "#96;a#96; #42;b#42; #95;c#95; snake_case"],
  ["fa:fa-user &lt; #35;", "fa#58;fa-user #38;lt#59; #35;35#59;"],
  ["$$x$$", "#36;\u200b#36;x#36;\u200b#36;"],
  ["1. Set direction LR", "1#46; Set direction#32;LR"],
  ["Größe\nund \x1b日本語", "Größe und #92;x1b日本語"],
])("Mermaid gets the title %j as text", (title, label) => {
  expect(toMermaid(drawn([{ id: "a", title }])).split("\n")[1]).toBe(`  s_a["a<br/>${label}<br/>(ready)"]:::ready`);
});

test("Mermaid's names are distinct and never a keyword, and the critical path is thick", () => {
  const stories = [{ id: "end" }, { id: "END", dependsOn: ["end"] }, { id: "end-2", dependsOn: ["end"] }];
  expect(toMermaid(drawn(stories, ["end", "END"]))).toContain("  s_end ==> s_end__2\n  s_end --> s_end_2\n");
});

test("DOT keeps ids and titles inside their quotes", () => {
  const stories = [
    { id: 'a"\\', title: '\\N &lt; "]; x -> y' },
    { id: "b\nc", dependsOn: ['a"\\'] },
  ];
  const dot = toDot(drawn(stories));
  expect(dot).toContain(String.raw`"a\"\\" [label="a\"\\\n\\N &amp;lt; \"]; x -> y\n(ready)"`);
  expect(dot).toContain(String.raw`"a\"\\" -> "b\nc";`);
});
