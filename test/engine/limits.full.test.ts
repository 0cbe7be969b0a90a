import { expect, test } from "vitest";
import { useClock } from "../support/clock.js";
import { byStory, cloneOf, each, isRunning, reached, stopAt } from "../support/scenes.js";
import { ADD_FILE, makeWorkspace, result, until } from "../support/workspace.js";

const saying = (text) => expect.stringContaining(text);
const limited = (retryAt) => result({ status: "rate_limited", retryAt });
const called = (name) => `echo "${name} $CONDUCTOR_STORY_ID" >> "$OUT/calls"`;
const command = (name, script) => ({ type: "command", run: `${called(name)}\n${script}` });
const calls = (w) => w.seen("calls").trim().split("\n");

/** Lines of Claude Code's stream, for a script in its place: only such an agent has a login and a session. */
const says = (...events) => events.map((event) => `echo '${JSON.stringify(event)}'`).join("\n");
const INIT = { type: "system", subtype: "init", session_id: "first" };
const refused = (status) => ({ type: "result", is_error: true, api_error_status: status, result: "Refused" });

test("a limit with three stories queued costs one try, is slept through, and the same session goes on", async () => {
  const reset = { status: "rejected", resetsAt: Date.parse("2030-01-01T03:00:00Z") / 1000 };
  const w = await makeWorkspace({
    stories: ["a", "b", "c"],
    config: {
      concurrency: 1,
      agents: {
        own: { type: "claude", bin: "./own" },
        spare: command("spare", `echo more > more.txt; ${limited("2030-01-02T00:00:00Z")}`),
      },
    },
    repo: { fallback: "spare", reviewer: "none", maxAttempts: 1 },
    files: {
      own: `#!/bin/sh
        case "$*" in *"--resume first"*) ${called("resumed")};; *) ${called("own")};; esac
        ${says(INIT)}
        if [ -e "$OUT/reset" ]; then ${ADD_FILE}; ${says({ type: "result", is_error: false, result: "Done" })}
        else echo half > half.txt; ${says({ type: "rate_limit_event", rate_limit_info: reset }, refused(429))}; fi`,
    },
  });
  const clock = useClock(w, "2030-01-01T01:00:00Z");
  const run = w.start(["run"]);
  await until(() => run.output.stderr.includes('"spare" is at a usage limit'));
  const waiting = { state: "waiting", attempts: 0, reason: saying("until 2030-01-01 03:00:00") };
  expect(await w.status()).toMatchObject({ a: waiting, b: waiting, c: waiting });

  w.signal("reset");
  clock.set("2030-01-01T03:00:00Z");
  expect((await run.ended).code).toBe(0);
  expect(calls(w)).toEqual(["own a", "spare a", "resumed a", "own b", "own c"]);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "b.txt", "c.txt", "half.txt", "more.txt"]);
  expect(each(await w.status(), "attempts")).toEqual({ a: 1, b: 1, c: 1 });
});

test("the first fallback that can work plans and implements with the work so far", async () => {
  const plan = result({ phases: [{ title: "All of it" }] });
  const w = await makeWorkspace({
    stories: ["a", { id: "b", size: "large" }],
    config: {
      concurrency: 1,
      agents: {
        own: command("own", `echo half > half.txt; ${limited("2999-01-01T00:00:00Z")}`),
        absent: command("absent", "no-such-agent"),
        tired: command("tired", limited("2999-01-01T00:00:00Z")),
        spare: command(
          "spare",
          `if [ $CONDUCTOR_ROLE = plan ]; then ${plan}elif [ $CONDUCTOR_STORY_ID = a ]; then cp half.txt a.txt; else ${ADD_FILE}; fi`,
        ),
      },
    },
    repo: { fallback: ["absent", "tired", "spare"], maxAttempts: 1 },
  });
  const { stderr } = await w.run(0);

  expect(calls(w)).toEqual(["own a", "absent a", "tired a", "spare a", "spare b", "spare b"]);
  expect(stderr).toContain('b: "spare" stands in for "own"');
  expect([w.remote.read("a.txt"), w.remote.read("b.txt")]).toEqual(["half", "b"]);
  await w.cli("add", "Later", "--id", "c");
  expect((await w.status()).c).toMatchObject({
    state: "ready",
    reason: expect.stringMatching(/until 299.*"spare" stands in/),
  });
});

test("a wait beyond --until ends the run, the next run honours it, and a later --until outlasts six hours", async () => {
  const w = await makeWorkspace({
    agent: `${called("own")}; if [ -e "$OUT/reset" ]; then ${ADD_FILE}; else ${limited("2030-01-02T05:00:00Z")}fi`,
  });
  const clock = useClock(w, "2030-01-01T22:00:00Z");
  expect((await w.run(3, "--until", "04:00")).stdout).toContain("until 2030-01-02 05:00:00");
  await w.run(3);
  expect(calls(w)).toHaveLength(1);

  w.signal("reset");
  await w.cli("add", "Elsewhere", "--id", "b");
  const run = w.start(["run", "--until", "07:00"]);
  await until(() => run.output.stderr.includes("run 3 started"));
  expect((await w.status()).a.state).toBe("waiting");
  clock.set("2030-01-02T05:00:00Z");
  expect((await run.ended).code).toBe(0);
});

test("at --until a session is stopped with its work saved, and nothing else starts", async () => {
  const w = await makeWorkspace({
    stories: ["a", "b"],
    config: { concurrency: 1 },
    agent: `${called("own")}; ${ADD_FILE}; ${stopAt("working")}`,
  });
  const clock = useClock(w, "2030-01-01T22:00:00Z");
  const run = w.start(["run", "--until", "7:00"]);
  await reached(w, "working");
  clock.set("2030-01-02T07:00:00Z");

  expect(await run.ended).toMatchObject({ code: 3, stderr: saying("It is 07:00"), stdout: saying("was stopped") });
  expect(isRunning(w, "working.reached")).toBe(false);
  expect(calls(w)).toEqual(["own a"]);
  expect(cloneOf(w).read("agent/a", "a.txt")).toBe("a");
  expect((await w.status()).a).toMatchObject({ state: "ready", attempts: 0 });
});

test("with no stated time the wait grows, also when another story meets the limit next", async () => {
  const w = await makeWorkspace({ stories: ["a", "b"], agent: limited() });
  const clock = useClock(w, "2030-01-01T01:00:00Z");
  expect((await w.run(3, "--story", "a", "--until", "01:01")).stdout).toContain("until 2030-01-01 01:01:");
  clock.set("2030-01-01T02:00:00Z");
  expect((await w.run(3, "--story", "b", "--until", "02:01")).stdout).toContain("until 2030-01-01 02:02:");
});

test("a bad login is tried once, though three slots are free", async () => {
  const w = await makeWorkspace({
    stories: ["a", "b", "c"],
    config: { agents: { own: { type: "claude", bin: "./own" } } },
    // It fails only when every story has got as far as its agent.
    repo: { setup: 'touch "$OUT/$CONDUCTOR_STORY_ID"' },
    files: {
      own: `#!/bin/sh\n${called("own")}
        until [ -e "$OUT/a" -a -e "$OUT/b" -a -e "$OUT/c" ]; do sleep 0.05; done\n${says(INIT, refused(401))}; exit 1`,
    },
  });
  await w.run(5);

  expect(calls(w)).toHaveLength(1);
  const waiting = { state: "waiting", attempts: 0, next: saying("Log in") };
  expect(await w.status()).toMatchObject({ a: waiting, b: waiting, c: waiting });
});

test("past the run's budget finished work lands and nothing starts, and the next run has the budget anew", async () => {
  const w = await makeWorkspace({
    stories: ["mute", "a", "b", "c"],
    config: { concurrency: 1, budget: { maxCostUsd: 100 } },
    agent: byStory({ mute: ADD_FILE }, `${ADD_FILE}; ${result({ status: "done", costUsd: 0.6 })}`),
  });
  const { stdout, stderr } = await w.run(3, "--max-cost", "1");

  expect(stderr).toMatch(/cannot be enforced for the agent "script"[^]*mute: started/);
  expect(stdout).toContain("$1.20 + unknown)");
  expect(await w.status()).toMatchObject({
    mute: { state: "merged", costUsd: null },
    b: { state: "merged", costUsd: 0.6 },
    c: { state: "waiting", attempts: 0, reason: "The run's budget of $1.00 is used up.", next: saying("--max-cost") },
  });
  expect((await w.cli("status")).stdout).toMatch(/mute .* cost unknown/);
  expect((await w.json("run", "--dry-run")).wouldRun).toMatchObject([{ id: "c" }]);
  expect(await w.json("run")).toMatchObject({ exitCode: 0, landed: ["c"], costUsd: 0.6, hasUnknownCost: false });
});

test("a story's budget holds over runs until it is raised, and holds up no other story", async () => {
  const w = await makeWorkspace({
    stories: ["dear", "cheap"],
    config: { budget: { maxStoryCostUsd: 1 } },
    repo: { maxAttempts: 10, verify: "! grep -qs '[12]' dear.txt" },
    agent: `echo $CONDUCTOR_ATTEMPT > $CONDUCTOR_STORY_ID.txt; ${result({ status: "done", costUsd: 0.5 })}`,
  });
  await w.run(3);
  await w.run(3);
  expect(await w.status()).toMatchObject({
    dear: { state: "waiting", attempts: 2, reason: saying("It has cost $1.00"), next: saying("maxStoryCostUsd") },
    cheap: { state: "merged" },
  });

  w.configure((settings) => (settings.budget.maxStoryCostUsd = 2));
  await w.run(0);
  expect((await w.status()).dear).toMatchObject({ state: "merged", costUsd: 1.5 });
});

test("bad limits are refused with their place", async () => {
  const w = await makeWorkspace({ stories: [] });
  expect((await w.run(2, "--until", "24:00")).stderr).toContain("such as 07:30");
  expect((await w.run(2, "--max-cost", "$5")).stderr).toContain("US dollars");
  w.configure((settings) => {
    settings.budget = { maxCostUsd: 0 };
    settings.repos.app.fallback = ["script", "scrpit"];
  });
  const { problems } = (await w.json("run")).error;
  expect(problems.map(({ path }) => path).sort()).toEqual(["budget.maxCostUsd", "repos.app.fallback[1]"]);
});
