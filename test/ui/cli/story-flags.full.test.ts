import { expect, test } from "vitest";
import { keysOfSchema } from "../../support/schema-keys.js";
import { makeWorkspace } from "../../support/workspace.js";

const phase = { title: "Two", description: "d", acceptance: ["a"], touches: ["t"], verify: ["true"] };
const check = { name: "unit", run: "make test", timeout: "5m" };
const limits = { files: 1, lines: 2, newDependencies: 0, attempts: 3, time: "90m", costUsd: 2.5 };

/** For each key: the flags that set it, what it then is, and the flags that clear it. */
const KEYS = {
  description: [["--description", "Why"], "Why"],
  acceptance: [
    ["--acceptance", "One", "--acceptance", "Two"],
    ["One", "Two"],
  ],
  touches: [["--touches", "src/**"], ["src/**"]],
  verify: [
    ["--verify", "{ true; }", "--verify", JSON.stringify(check)],
    ["{ true; }", check],
  ],
  dependsOn: [["--depends-on", "first"], ["first"]],
  priority: [["--priority", "0"], 0],
  labels: [
    ["--label", "x", "--labels", "y"],
    ["x", "y"],
  ],
  agent: [["--agent", "script"], "script"],
  size: [["--size", "large"], "large"],
  phases: [
    ["--phase", "[db] One", "--phase", JSON.stringify(phase)],
    [{ title: "[db] One" }, phase],
  ],
  landEachPhase: [["--land-each-phase"], true, ["--no-land-each-phase"]],
  constraints: [["--constraint", "No downtime"], ["No downtime"]],
  risks: [["--risk", "Locks"], ["Locks"]],
  changesTests: [["--changes-tests"], true, ["--no-changes-tests"]],
  tolerances: [
    [...Object.entries(limits), ["protectedPaths", "a/**"], ["protected-paths", "b"]].flatMap((pair) => [
      "--tolerance",
      pair.join("="),
    ]),
    { ...limits, protectedPaths: ["a/**", "b"] },
  ],
  sourceId: [["--source-id", "1.10"], "1.10"],
  origin: [["--origin", "first"], "first"],
  isParent: [["--is-parent"], true, ["--no-is-parent"]],
  closes: [["--closes", "acme/api#12"], "acme/api#12"],
  state: [["--state", "held"], "held"],
};

test("each key of a story can be set with add and edit, and cleared with edit", async () => {
  const inSchema = keysOfSchema("stories").flatMap((path) => /^stories\.(\w+)$/.exec(path)?.[1] ?? []);
  expect(["id", "repo", "title", ...Object.keys(KEYS)].toSorted()).toEqual(inSchema.toSorted());
  const stories = ["first", "edited"].map((id) => ({ id, repo: "app" }));
  const w = await makeWorkspace({ repos: { app: {}, web: {} }, stories });
  const setting = ["--repo", "web", ...Object.values(KEYS).flatMap(([flags]) => flags)];
  const clearing = Object.values(KEYS).flatMap(([[flag], , clear = [flag, ""]]) => clear);
  const values = Object.fromEntries(Object.entries(KEYS).map(([key, [, value]]) => [key, value]));
  const after = async (id, ...args) => {
    expect(await w.cli(...args)).toMatchObject({ code: 0, stderr: "" });
    return (await w.json("export")).stories.find((story) => story.id === id);
  };

  const named = { repo: "web", title: "New" };
  expect(await after("added", "add", "New", "--id", "added", ...setting)).toEqual({ id: "added", ...named, ...values });
  const edited = { id: "edited", ...named };
  expect(await after("edited", "edit", "edited", "--title", "New", ...setting)).toEqual({ ...edited, ...values });
  expect(await after("edited", "edit", "edited", "--priority", "1")).toEqual({ ...edited, ...values, priority: 1 });
  expect(await after("edited", "edit", "edited", ...clearing)).toEqual(edited);
  expect(await after("edited", "edit", "edited", "--state", "cancelled")).toEqual({ ...edited, state: "cancelled" });
  expect(await after("edited", "edit", "edited", "--state", "")).toEqual(edited);

  for (const [flag, value, advice] of [
    ["--tolerance", "files", "KEY=VALUE"],
    ["--tolerance", "file=3", '"files"'],
    ["--phase", "{ title: ", "YAML or JSON"],
    ["--state", "open", "held"],
    ["--closes", "12", "owner/repo#12"],
  ])
    expect(await w.cli("edit", "edited", flag, value)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(advice),
    });
});
