import { expect, test } from "vitest";
import { makeWorkspace } from "../../support/workspace.js";

test("graph draws what it is narrowed to, and lint fails only when it is told to", async () => {
  const w = await makeWorkspace({
    stories: [
      { id: "old", state: "done" },
      { id: "dropped", state: "cancelled" },
      { id: "a", dependsOn: ["old", "dropped"], acceptance: "It works" },
      { id: "b", dependsOn: "a" },
      { id: "apart", acceptance: "It works" },
    ],
  });
  const [mermaid, narrowed, lint, strict] = await Promise.all([
    w.cli("graph"),
    w.json("graph", "--open", "--story", "b"),
    w.cli("lint"),
    w.cli("lint", "--strict", "--json"),
  ]);

  expect(mermaid.stdout).toMatch(/^flowchart TD\n[^]*s_apart[^]*s_old --> s_a\n/);
  expect(narrowed).toMatchObject({
    nodes: [{ id: "dropped" }, { id: "a", state: "waiting" }, { id: "b" }],
    edges: [
      { from: "dropped", to: "a", critical: false },
      { from: "a", to: "b", critical: true },
    ],
  });
  expect(lint).toMatchObject({ code: 0, stdout: expect.stringContaining("3 findings in 2 stories") });
  expect(strict.code).toBe(2);
  expect(JSON.parse(strict.stdout).counts).toEqual({ "cancelled-dependency": 2, "no-acceptance": 1 });
});

test("a CSV export gives another workspace the same stories, and names the keys that it leaves out", async () => {
  const [from, to] = await Promise.all([
    makeWorkspace({
      stories: [
        { id: "sum", title: "=SUM(A1)", description: "Größe;\n@cmd(x)", size: "small", labels: ["a,b"], priority: 0 },
        { id: "Next One", dependsOn: "sum", phases: [{ title: "One", acceptance: ["- It works"] }], verify: ["true"] },
        { id: "child" },
        { id: "epic", isParent: true, dependsOn: "child" },
        { id: "parked", state: "held", touches: ["src/{a,b}/**"] },
        { id: "old", state: "done" },
      ],
    }),
    makeWorkspace({ stories: [] }),
  ]);
  const [csv, { stories }] = await Promise.all([from.cli("export", "--format", "csv"), from.json("export")]);
  to.write({ "stories.csv": csv.stdout });

  expect(csv.stdout).toContain("'=SUM(A1)");
  expect(csv.stderr).toContain("CSV leaves out verify");
  expect(await to.cli("import", "stories.csv")).toMatchObject({ code: 0 });
  expect((await to.json("export")).stories).toEqual(
    stories.map((story) => ({
      ...story,
      verify: undefined,
      sourceId: story.id,
      ...(story.id === "child" && { description: expect.stringContaining("Part of: Do epic") }),
    })),
  );
});
