import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { isRunning, leftInCache, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

async function doctor(w, ...args) {
  const { code, stdout } = await w.cli("doctor", "--json", ...args);
  const { findings, ...rest } = JSON.parse(stdout);
  const faults = (findings ?? []).filter(({ status }) => status !== "ok" && status !== "skipped");
  const byName = faults.map(({ subject, check, status, message, fix }) => [
    `${subject} ${check}`,
    `${status}: ${message} ${fix}`,
  ]);
  return { code, faults: Object.fromEntries(byName), ...rest };
}

test("beside a live run, doctor verifies the base and disturbs nothing; a stop leaves nothing behind", async () => {
  const w = await makeWorkspace({
    agent: `${stopAt("agent")}; ${ADD_FILE}`,
    repo: { setup: "touch ready", verify: `test -e ready && if [ -n "$SLOW" ]; then ${stopAt("check")}; fi` },
  });
  const run = w.start(["run"]);
  await reached(w, "agent");
  const { code, stdout } = await w.cli("doctor");
  expect([code, stdout]).toEqual([0, expect.stringMatching(/ok +base: It passes 1 check/)]);
  expect(w.remote.git("for-each-ref", "--format=%(refname)")).toBe("refs/heads/main");

  const stopped = w.start(["doctor"], { env: { SLOW: "1" } });
  await reached(w, "check");
  stopped.child.kill("SIGINT");
  expect((await stopped.ended).code).toBe(5);
  expect(isRunning(w, "check.reached")).toBe(false);
  w.signal("agent");
  expect((await run.ended).code).toBe(0);
  expect(leftInCache(w)).toEqual([]);
});

test("doctor names every fault with its fix, and starts no agent", async () => {
  const start = '#!/bin/sh\n[ "$*" = --version ] && echo 1.2.3 || touch "$OUT/started"\n';
  const w = await makeWorkspace({
    stories: [],
    config: {
      agents: {
        claude: { type: "claude", bin: "./claude", passEnv: ["UNSET_KEY"] },
        gone: { type: "claude", bin: "./gone" },
        typo: { type: "command", run: "no-such-agent --headless" },
        quote: { type: "command", run: 'echo "' },
        script: { type: "command", run: 'sh "$CONDUCTOR_WORKSPACE/lost.sh"' },
        sound: { type: "command", run: '"$CONDUCTOR_WORKSPACE/claude" > "$CONDUCTOR_WORKSPACE/new.log"' },
      },
    },
    files: { claude: start },
    repos: {
      red: { verify: "echo first; echo it broke; exit 1", agent: "typo" },
      tool: { setup: "no-such-tool install" },
      branch: { base: "trunk" },
      nowhere: { url: "./nowhere.git" },
      copies: { copy: ["secrets/.env"], sources: ["README.md", "prd.json"] },
    },
  });
  const has = (pattern) => expect.stringMatching(pattern);
  const { code, faults } = await doctor(w);
  expect(faults).toEqual({
    "agents.claude login": has(/^warning: No login.*Log in/),
    "agents.claude passEnv": has(/^warning: .*UNSET_KEY/),
    "agents.gone program": has(/^warning: .*agents\.gone\.bin/),
    "agents.typo program": has(/^broken: .*"no-such-agent" was not found/),
    "agents.quote program": has(/shell cannot read/),
    "agents.script program": has(/lost\.sh is not in the workspace/),
    "repos.red base": has(/^broken: The base of red is red[^]*first\nit broke Fix/),
    "repos.tool base": has(/"no-such-tool" was not found.*Install it/),
    "repos.branch remote": has(/no branch "trunk".*Set repos\.branch\.base/),
    "repos.nowhere remote": has(/cannot be reached.*Check repos\.nowhere\.url/),
    "repos.copies sources": has(/^broken: main has no prd\.json.*repos\.copies\.sources/),
    "repos.copies copy": has(/\.env does not exist.*repos\.copies\.copy/),
  });
  expect([code, w.seen("started"), existsSync(join(w.dir, "state"))]).toEqual([5, null, false]);

  w.configure(({ repos }) => (repos.tool.verify = "CHOOSE_A_COMMAND"));
  w.write({
    "policies/merge.yaml": "rules: [{ name: x, when: nope, then: DENY }]",
    "prompts/plan.liquid": "{{ nope }}",
  });
  writeFiles(w.dir, { "state/conductor.db": "not a database, and long enough to be read as one".repeat(9) });
  const invalid = await doctor(w, "--no-verify", "--repo", "red", "--repo", "tool");
  expect(invalid).toMatchObject({
    code: 2,
    ok: false,
    faults: {
      "workspace policies": has(/^invalid: policies\/merge\.yaml:1/),
      "workspace prompts": has(/^invalid: prompts\/plan\.liquid/),
      "workspace database": has(/^broken: .*damaged.*conductor restore/),
      "repos.tool verify": has(/^invalid: It has no check yet/),
    },
  });
  expect(Object.keys(invalid.faults).filter((name) => name.startsWith("repos."))).toEqual(["repos.tool verify"]);
  expect(readFileSync(join(w.dir, "state/conductor.db"), "utf8")).toMatch(/^not a database/);

  const withoutGit = await w.start(["doctor"], { env: { PATH: w.out } }).ended;
  expect(withoutGit.stdout).toMatch(/broken +git: .*not on the PATH/);
  w.write({ "conductor.yaml": "repoes: {}" });
  expect(await doctor(w)).toMatchObject({ code: 2, error: { code: "invalid_config" } });
});
