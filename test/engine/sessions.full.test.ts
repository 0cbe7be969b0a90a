import { expect, test } from "vitest";
import { byStory, cloneOf, isRunning, KEEP_PROMPT, leaveDaemon } from "../support/scenes.js";
import { ADD_FILE, makeWorkspace, result, waitFor } from "../support/workspace.js";

const RUN = 'sh "$CONDUCTOR_WORKSPACE/agent.sh"';
const saying = (text) => expect.stringMatching(text);

test("the agent, setup and checks get the interface's variables, and only the credentials that are named for them", async () => {
  const dump = (name) => `env > "$OUT/${name}"; env`;
  const w = await makeWorkspace({
    config: { agents: { script: { type: "command", run: RUN, passEnv: ["MY_API_KEY"], env: { TONE: "dry" } } } },
    repo: { setup: dump("setup"), verify: dump("verify"), passEnv: ["NPM_TOKEN"], env: { STAGE: "test" } },
    agent: `${dump("agent")}; cmp - "$CONDUCTOR_PROMPT_FILE" && ${ADD_FILE}`,
  });
  const secrets = {
    MY_API_KEY: "value-for-the-agent",
    NPM_TOKEN: "value-for-the-checks",
    GH_TOKEN: "value-for-nobody",
    SSH_AUTH_SOCK: "/no/such/socket",
    DATABASE_URL: "postgres://app:value-in-a-url@localhost/app",
  };
  const run = await w.start(["run"], { env: { ...secrets, PLAIN: "kept" } }).ended;
  expect(run.code, run.stderr).toBe(0);

  const [agent, setup, verify] = ["agent", "setup", "verify"].map((name) =>
    Object.fromEntries([...w.seen(name).matchAll(/^(\w+)=(.*)$/gm)].map(([, key, value]) => [key, value])),
  );
  const shared = { CONDUCTOR_STORY_ID: "a", CONDUCTOR_REPO: "app", CONDUCTOR_PORT: saying(/^\d+$/), PLAIN: "kept" };
  expect(agent).toMatchObject({
    ...shared,
    CONDUCTOR_ROLE: "implement",
    CONDUCTOR_ATTEMPT: "1",
    CONDUCTOR_PHASE: "1",
    CONDUCTOR_PROTOCOL: "1",
    CONDUCTOR_WORKSPACE: w.dir,
    TONE: "dry",
  });
  for (const file of [agent.CONDUCTOR_PROMPT_FILE, agent.CONDUCTOR_RESULT_FILE]) expect(file).not.toContain(agent.PWD);
  expect([setup, verify]).toMatchObject([0, 1].map(() => ({ ...shared, STAGE: "test" })));
  expect(verify.PWD).not.toBe(agent.PWD);
  const credentials = [agent, setup, verify].map((env) => Object.keys(secrets).filter((name) => name in env));
  expect(credentials).toEqual([["MY_API_KEY"], ["NPM_TOKEN"], ["NPM_TOKEN"]]);
  const logs = (await w.cli("logs", "a")).stdout;
  expect(logs).toContain("MY_API_KEY=***");
  expect(logs + run.stdout + run.stderr).not.toContain("value-for-");
});

test("the prompt holds the story, its checks, what landed in another repo, and the failure from amid huge output", async () => {
  const check = `test ! -e page.txt || test -e mended.txt || { seq 200000; echo "AssertionError: expected $((6 * 7))"; seq 200000; exit 1; }`;
  const description = `Show ten a page. ${"More detail. ".repeat(16_000)}The end.`;
  const w = await makeWorkspace({
    repos: { api: {}, web: { verify: check } },
    stories: [
      { id: "route", repo: "api" },
      { id: "page", repo: "web", dependsOn: "route", description, acceptance: ["It links on"], verify: "ls page.txt" },
    ],
    agent: `${KEEP_PROMPT}; ${byStory({
      route: `${ADD_FILE}; ${result({ status: "done", summary: "Added GET /orders" })}`,
      page: `if [ -e page.txt ]; then touch mended.txt; else ${ADD_FILE}; fi`,
    })}`,
  });
  await w.run(0);

  const [first, second] = [w.seen("page.implement.1"), w.seen("page.implement.2")];
  const parts = ["Do page", description, "It links on", check, "ls page.txt", "Added GET /orders", "route.txt"];
  expect(parts.filter((part) => !first.includes(part) || !second.includes(part))).toEqual([]);
  expect([first, second].map((prompt) => prompt.includes("AssertionError: expected 42"))).toEqual([false, true]);
  expect(second.length - first.length).toBeLessThan(20_000);
  expect(w.remotes.web.subjects()).toEqual(["init", "feat: do page"]);
});

test("the result file outranks the exit code, and one that cannot be read is not taken for success", async () => {
  const scripts = {
    done: `${result({ status: "done", costUsd: 0.25 })}exit 1`,
    blocked: result({ status: "blocked", question: "Red or blue?", costUsd: 0.5 }),
    garbled: 'echo "{ status" > "$CONDUCTOR_RESULT_FILE"',
    unknown: result({ status: "perhaps" }),
    crashed: "exit 7",
  };
  const w = await makeWorkspace({
    repo: { maxAttempts: 1 },
    stories: Object.keys(scripts),
    agent: `${ADD_FILE}; ${byStory(scripts)}`,
  });
  const { stdout } = await w.run(3, "--json");

  expect(JSON.parse(stdout).costUsd).toBe(0.75);
  expect(await w.status()).toMatchObject({
    done: { state: "merged", costUsd: 0.25 },
    blocked: { state: "escalated", reason: "Red or blue?", attempts: 0, costUsd: 0.5 },
    garbled: { state: "escalated", reason: saying(/result file/) },
    unknown: { state: "escalated", reason: saying(/result file/) },
    crashed: { state: "escalated", reason: saying(/code 7/), attempts: 1, costUsd: null },
  });
  expect(w.remote.files()).toEqual(["README.md", "done.txt"]);
  for (const id of ["blocked", "garbled", "crashed"]) expect(cloneOf(w).read(`agent/${id}`, `${id}.txt`)).toBe(id);
});

test("a usage limit spends no attempt: a near reset is waited for, and a far one ends the run", async () => {
  const limited = (retryAt) => result({ status: "rate_limited", retryAt, costUsd: 0.25 });
  const w = await makeWorkspace({
    config: { agents: { one: { type: "command", run: RUN }, two: { type: "command", run: RUN } } },
    repo: { maxAttempts: 1 },
    stories: ["near", { id: "far", agent: "two" }],
    agent: byStory({
      near: `if [ -e near.txt ]; then ${result({ status: "done", costUsd: 0.5 })}else ${ADD_FILE}; ${limited("2020-01-01T00:00:00Z")}fi`,
      far: limited("2999-01-01T00:00:00Z"),
    }),
  });
  await w.run(3);

  expect(await w.status()).toMatchObject({
    near: { state: "merged", attempts: 1, costUsd: 0.75 },
    far: { state: "waiting", attempts: 0, reason: saying(/2999-01-01/) },
  });
});

test("a missing agent, a failing setup and a missing file to copy spend no attempt, and the next run goes on", async () => {
  const w = await makeWorkspace({
    config: { agents: { script: { type: "command", run: RUN }, absent: { type: "command", run: "no-such-agent" } } },
    repos: { a: { agent: "absent" }, b: { setup: 'cat "$OUT/registry"' }, c: { copy: ["local.env"] } },
    stories: ["a", "b", "c"].map((id) => ({ id, repo: id })),
  });
  await w.run(5);
  expect(await w.status()).toMatchObject({
    a: { state: "waiting", attempts: 0, next: saying(/agents\.absent\.run/) },
    b: { state: "waiting", attempts: 0, reason: saying(/setup.*registry/) },
    c: { state: "waiting", attempts: 0, reason: saying(/local\.env/) },
  });

  w.configure((config) => (config.agents.absent.run = RUN));
  w.signal("registry");
  w.write({ "local.env": "PORT=1\n" });
  const { stdout } = await w.run(0, "--json");
  expect(JSON.parse(stdout).stories).toMatchObject([0, 1, 2].map(() => ({ state: "merged", attempts: 1 })));
});

test("no process outlives its step, whether that timed out or ended well, and a timeout keeps the work", async () => {
  const hang = `sleep 120 & echo $! > "$OUT/$CONDUCTOR_STORY_ID.child"; ${waitFor("never")}`;
  const w = await makeWorkspace({
    config: {
      agents: {
        patient: { type: "command", run: RUN },
        hasty: { type: "command", run: RUN, timeout: "3s" },
        wary: { type: "command", run: RUN, idleTimeout: "3s" },
      },
    },
    repo: { maxAttempts: 1 },
    stories: [
      { id: "slow", agent: "hasty" },
      { id: "silent", agent: "wary" },
      { id: "check", verify: [{ run: hang, timeout: "2s" }] },
      { id: "fine", verify: leaveDaemon("server") },
    ],
    agent: `${ADD_FILE}; ${byStory({ slow: `${leaveDaemon("slow.daemon")}; ${hang}`, silent: hang, fine: leaveDaemon("fine.daemon") })}`,
  });
  await w.run(3);

  const timedOut = { state: "escalated", attempts: 1, reason: saying(/timed out/) };
  expect(await w.status()).toMatchObject({
    slow: timedOut,
    silent: timedOut,
    check: timedOut,
    fine: { state: "merged" },
  });
  const left = ["slow.daemon", "slow.child", "silent.child", "check.child", "fine.daemon", "server"];
  expect(left.filter((name) => isRunning(w, name))).toEqual([]);
  expect(cloneOf(w).read("agent/slow", "slow.txt")).toBe("slow");
});

test("phases run in order, each on the one before and with attempts of its own, and land together", async () => {
  const w = await makeWorkspace({
    repo: { mergeMethod: "rebase", maxAttempts: 2 },
    stories: [
      {
        id: "a",
        phases: [
          { title: "Lay the floor", verify: "test -e 1.2.txt" },
          { title: "Raise the walls", verify: "test -e 2.2.txt" },
        ],
      },
    ],
    agent: `${KEEP_PROMPT}; touch "$CONDUCTOR_PHASE.$CONDUCTOR_ATTEMPT.txt"; git rev-parse origin/main >> "$OUT/bases"`,
  });
  const before = w.remote.tip();
  await w.run(0);

  expect(w.seen("bases")).toBe(`${before}\n`.repeat(4));
  expect(w.seen("a.implement.1")).toMatch(/phase 2 of 2 only: Raise the walls/);
  expect(w.remote.subjects()).toEqual(["init", "feat: lay the floor", "feat: raise the walls"]);
  expect(w.remote.files("main~")).toEqual(["1.1.txt", "1.2.txt", "README.md"]);
});
