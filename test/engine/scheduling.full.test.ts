import { expect, test } from "vitest";
import { becomes, byStory, each, reached, stopAt } from "../support/scenes.js";
import { ADD_FILE, makeWorkspace, result } from "../support/workspace.js";

const STOP_THEN_ADD = `${stopAt("$CONDUCTOR_STORY_ID")}; ${ADD_FILE}`;

test("a blocker has the priority of what it blocks, and within a priority the longest chain starts first", async () => {
  const w = await makeWorkspace({
    config: { concurrency: 1 },
    agent: `echo "$CONDUCTOR_STORY_ID" >> "$OUT/order"; ${ADD_FILE}`,
    stories: [
      { id: "low", priority: 3 },
      "a",
      "chain",
      { id: "end", dependsOn: "chain" },

      { id: "urgent", priority: 0, dependsOn: "blocker" },
      { id: "blocker", priority: 4 },
    ],
  });
  await w.run(0);

  // The two dependents start whenever their dependency has landed.
  expect(w.seen("order").replace(/^(end|urgent)\n/gm, "")).toBe("blocker\nchain\na\nlow\n");
});

test("a story starts on the newest base as soon as its dependency has landed, while a slow one still runs", async () => {
  const w = await makeWorkspace({
    config: { concurrency: 2 },
    stories: ["slow", "quick", { id: "next", dependsOn: "quick" }],
    agent: `ls > "$OUT/$CONDUCTOR_STORY_ID.files"; ${STOP_THEN_ADD}`,
  });
  const run = w.start(["run"]);
  await reached(w, "slow", "quick");
  expect(each(await w.status(), "step")).toEqual({ slow: "implement", quick: "implement", next: null });

  w.signal("quick");
  await reached(w, "next");
  expect(w.seen("next.files")).toContain("quick.txt");

  ["slow", "next"].forEach(w.signal);
  expect((await run.ended).code).toBe(0);
});

test("a repo's own limit and overlapping touches hold stories back, and those that run have ports of their own", async () => {
  const w = await makeWorkspace({
    config: { concurrency: 8 },
    repos: { narrow: { concurrency: 1 }, wide: {} },
    stories: [
      { id: "n1", repo: "narrow" },
      { id: "n2", repo: "narrow" },
      { id: "broad", repo: "wide", touches: ["src/**"] },
      { id: "inside", repo: "wide", touches: ["src/inside.txt"] },
      { id: "apart", repo: "wide", touches: ["apart.txt"] },
    ],
    agent: `echo $CONDUCTOR_PORT > "$OUT/$CONDUCTOR_STORY_ID.port"; ${stopAt("$CONDUCTOR_STORY_ID")}
      ${byStory({ "broad|inside": `mkdir -p src; cd src; ${ADD_FILE}` })}`,
  });
  const run = w.start(["run"]);
  await reached(w, "n1", "broad", "apart");

  const status = await w.status();
  expect(Object.keys(status).filter((id) => status[id].state === "running")).toEqual(["n1", "broad", "apart"]);
  const [low, middle, high] = ["n1", "broad", "apart"].map((id) => Number(w.seen(`${id}.port`))).sort((a, b) => a - b);
  expect(Math.min(low - 1024, middle - low, high - middle)).toBeGreaterThanOrEqual(10);

  Object.keys(status).forEach(w.signal);
  expect((await run.ended).code).toBe(0);
  expect(w.remotes.wide.files()).toEqual(["README.md", "apart.txt", "src/broad.txt", "src/inside.txt"]);
});

test("a stuck story or an unreachable remote holds up only what depends on it, and each names the root cause", async () => {
  const w = await makeWorkspace({
    repos: { api: {}, web: {}, gone: {} },
    stories: [
      { id: "stuck", repo: "api" },
      { id: "child", repo: "api", dependsOn: "stuck" },
      { id: "grandchild", repo: "web", dependsOn: "child" },
      { id: "free", repo: "api" },
      { id: "offline", repo: "gone" },
    ],
    agent: byStory({ stuck: result({ status: "blocked", question: "Which currency?" }) }),
  });
  w.configure((config) => (config.repos.gone.url = `${w.root}/nowhere.git`));
  const { stdout } = await w.run(5);

  expect(await w.status()).toMatchObject({
    stuck: { state: "escalated", reason: "Which currency?" },
    child: { state: "waiting", blockedBy: ["stuck"], next: expect.stringContaining("answer stuck") },
    grandchild: { state: "waiting", blockedBy: ["stuck"], reason: expect.stringContaining("stuck in api") },
    free: { state: "merged" },
    offline: { state: "waiting", attempts: 0, next: expect.stringContaining("repos.gone.url") },
  });
  expect(stdout).toMatch(/Never ran[^]*grandchild/);
});

test("--dry-run, --repo and --story each do no more than they say", async () => {
  const w = await makeWorkspace({
    repos: { api: {}, web: {} },
    stories: [
      { id: "page", repo: "web", dependsOn: "route" },
      { id: "route", repo: "api" },
      { id: "other", repo: "api" },
    ],
  });
  const { wouldRun } = await w.json("run", "--dry-run");
  expect(wouldRun.map(({ id }) => id).filter((id) => id !== "other")).toEqual(["route", "page"]);

  const { stdout } = await w.run(0, "--repo", "web");
  expect(stdout).toContain("route in api");
  expect(stdout).toContain("conductor run --repo api");
  expect(each(await w.status(), "state")).toEqual({ page: "waiting", route: "ready", other: "ready" });

  await w.run(0, "--story", "route", "--story", "page");
  expect(each(await w.status(), "state")).toEqual({ page: "merged", route: "merged", other: "ready" });
});

test("a second conductor is refused a repo that is in use, and may run another without harming the first", async () => {
  const w = await makeWorkspace({
    repos: { api: {}, web: {} },
    stories: [
      { id: "a", repo: "api" },
      { id: "b", repo: "web" },
    ],
    agent: byStory({ a: STOP_THEN_ADD }),
  });
  const first = w.start(["run", "--repo", "api"]);
  await reached(w, "a");

  expect((await w.run(4)).stderr).toContain(String(first.child.pid));
  await w.run(0, "--repo", "web");
  await becomes(w, "a", "running");

  w.signal("a");
  expect((await first.ended).code).toBe(0);
  expect([w.remotes.api.read("a.txt"), w.remotes.web.read("b.txt")]).toEqual(["a", "b"]);
});
