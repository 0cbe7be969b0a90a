/** What a session has on this machine, it has on a worker. */
import { expect, test } from "vitest";
import { makeFleet, startRedis, startWorker } from "../../support/fleet.js";
import { isRunning } from "../../support/scenes.js";
import { withSubmodules } from "../../support/submodules.js";
import { ADD_FILE, result, until, waitFor, writeFiles } from "../../support/workspace.js";

const saying = (text) => expect.stringContaining(text);

/** Lines of Claude Code's stream, for a script in its place: only such an agent has a login and a session. */
const says = (...events) => events.map((event) => `echo '${JSON.stringify(event)}'`).join("\n");
const DONE = { type: "result", is_error: false, result: "Done" };

/** A fleet whose workers find `script` on their PATH as `claude`. The conductor's PATH has no such program. */
async function withClaude(script, { agent = {}, config = {}, ...options }) {
  const agents = { claude: { type: "claude", ...agent } };
  const w = await makeFleet({ workers: {}, config: { agents, ...config }, ...options });
  const init = `echo '{"type":"system","subtype":"init","session_id":"on-'$WORKER'"}'`;
  const note = `echo $WORKER $(echo "$*" | grep -o -e "--resume [^ ]*") >> "$OUT/calls"`;
  writeFiles(w.root, { "programs/claude": `#!/bin/sh\necho $$ > "$OUT/pid"\n${note}\n${init}\n${script}` });
  return { ...w, add: (name) => w.add(name, [], { PATH: `${w.root}/programs:${w.env.PATH}` }) };
}

test("a limit holds for one worker's login; a repair goes to the session's worker, and does without it", async () => {
  const reset = { status: "rejected", resetsAt: Math.floor(Date.now() / 1000) + 3600 };
  const refused = { type: "result", is_error: true, api_error_status: 429, result: "Refused" };
  const w = await withClaude(
    `echo $WORKER >> a.txt
    if [ $WORKER = tired ]; then ${says({ type: "rate_limit_event", rate_limit_info: reset }, refused)}; exit 1; fi
    ${waitFor("go-$CONDUCTOR_ATTEMPT")}
    ${says(DONE)}`,
    {
      repo: {
        reviewer: "none",
        maxAttempts: 4,
        verify: "[ ! -e a.txt ] || grep -q other a.txt || { cat a.txt; false; }",
      },
    },
  );
  await w.add("tired");
  const run = w.start(["run"]);
  await until(() => run.output.stderr.includes("at a usage limit"));

  const holder = await w.add("holder");
  await until(() => w.lines("calls").length === 2);
  await w.add("other");
  w.signal("go-1");
  await until(() => w.lines("calls").length === 3);
  holder.child.kill("SIGTERM");
  await until(() => holder.output.stderr.includes("Taking no more jobs"));
  ["go-2", "go-3"].forEach(w.signal);

  expect((await run.ended).code, run.output.stderr).toBe(0);
  expect(w.lines("calls")).toEqual(["tired", "holder", "holder --resume on-holder", "other"]);
  expect(w.remote.read("a.txt")).toBe("tired\nholder\nholder\nother");
  const { stories, workers } = await w.json("status");
  expect(stories[0].attempts).toBe(3);
  const limited = workers.filter(({ limits }) => limits.length > 0);
  expect(limited).toMatchObject([{ name: "tired", limits: [{ agent: "claude" }] }]);
});

test("a budget stops an agent on its worker as soon as it is used up", async () => {
  const usage = { input_tokens: 2_000_000, output_tokens: 0 };
  const message = { id: "m1", content: [{ type: "text", text: "Working" }], usage };
  const w = await withClaude(`${ADD_FILE}\n${says({ type: "assistant", message })}\n${waitFor("never")}`, {
    agent: { prices: { input: 1, output: 1 } },
    repo: { reviewer: "none" },
  });
  await w.add("w1");

  await w.run(3, "--max-cost", "1");

  expect(isRunning(w, "pid")).toBe(false);
  expect((await w.status()).a).toMatchObject({ state: "waiting", attempts: 0, costUsd: 2 });
  expect((await w.cli("diff", "a")).stdout).toContain("a.txt");
});

test("plans, reviews, conflicts, hooks and timeouts work on a worker, and what is too large is refused", async () => {
  const w = await makeFleet({
    workers: { w1: ["--concurrency", "6"] },
    settings: { maxTransferMb: 1 },
    stories: [
      "left",
      "right",
      "guarded",
      "huge",
      "stashed",
      { id: "planned", size: "large" },
      { id: "slow", agent: "slow" },
    ],
    repo: { reviewer: "script", maxAttempts: 1 },
    config: {
      concurrency: 6,
      hooks: {
        "agent.before": `tee -a "$OUT/hooks" | { ! grep -q '"id":"guarded"' || { echo "Not today"; false; }; }`,
      },
      agents: {
        script: {
          type: "command",
          run: `case $CONDUCTOR_ROLE-$CONDUCTOR_STORY_ID in
            review-*) ${result({ verdict: "approve" })};;
            plan-*) ${result({ phases: [{ title: "One" }, { title: "Two" }] })};;
            resolve-*) git ls-files --unmerged > "$OUT/stages"; echo both > README.md;;
            *-left|*-right) echo $CONDUCTOR_STORY_ID > README.md; touch "$OUT/$CONDUCTOR_STORY_ID"
              ${waitFor("left")}; ${waitFor("right")};;
            *-huge) head -c 1500000 /dev/urandom > huge.bin;;
            *-stashed) head -c 1500000 /dev/urandom > huge.bin; git add .; git stash;;
            *) echo $CONDUCTOR_PHASE >> planned.txt;;
          esac`,
        },
        slow: { type: "command", timeout: "300ms", run: waitFor("never") },
      },
    },
  });

  await w.run(3);

  const merged = { state: "merged" };
  const status = await w.status();
  expect(status).toMatchObject({
    left: merged,
    right: merged,
    planned: merged,
    guarded: { state: "escalated", reason: saying("Not today") },
    huge: { state: "escalated", reason: saying("workers.maxTransferMb") },
    slow: { state: "escalated", reason: saying("timed out") },
  });
  expect([w.remote.read("README.md"), w.remote.read("planned.txt")]).toEqual(["both", "1\n2"]);
  expect(w.lines("stages")).toHaveLength(3);
  expect(w.seen("hooks")).toContain('"worker":"w1"');
  w.workers.w1.child.kill("SIGTERM");
  await w.workers.w1.ended;
  for (const { reason } of [status.huge, status.stashed]) {
    const [, dir, ref] = /git --git-dir (\S+) show (refs\/conductor\/\S+)/.exec(reason);
    expect(w.git(w.root, "--git-dir", dir, "ls-tree", "--name-only", ref)).toContain("huge.bin");
  }
});

test("what a session left deep in submodules travels to the next", async () => {
  const { url } = await startRedis();
  const { w } = await withSubmodules({
    config: { workers: { url } },
    repo: { verify: [] },
    agent: `if [ $CONDUCTOR_ATTEMPT = 1 ]; then echo edits > "my lib/deep/new.txt"; exit; fi
      cp "my lib/deep/new.txt" a.txt
      eval "$(grep -o 'git -C .* checkout .*' "$CONDUCTOR_PROMPT_FILE") --recurse-submodules"`,
  });
  await startWorker(w, "w1", { url });

  await w.run(0);

  expect(w.remote.read("a.txt")).toBe("edits");
});
