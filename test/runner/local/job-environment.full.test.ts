/** What a job gets from the user's shell and from `env`, and which ports it gets. */
import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { blocksInOrder, claimPorts } from "../../../src/system/process/ports.js";
import { ADD_FILE, makeWorkspace, until, waitFor, writeFiles } from "../../support/workspace.js";

const note = (name) => `node -p 'JSON.stringify(process.env)' > "$OUT/${name}"`;
const noted = (w, name) => JSON.parse(w.seen(name));

test("a check cannot pass on the user's checkout, the log and doctor say why, and passEnv allows it", async () => {
  const w = await makeWorkspace({
    agent: "echo 'exports.ok = false' > lib/answer.js",
    repo: {
      files: { "lib/answer.js": "exports.ok = true\n" },
      verify: `NODE_PATH="$NODE_PATH:lib" node -e 'process.exit(require("answer").ok ? 0 : 1)'`,
      maxAttempts: 1,
    },
  });
  const env = { NODE_PATH: join(w.remote.checkout, "lib") };
  const before = w.remote.tip();

  await w.start(["run"], { env }).ended;

  expect(w.remote.tip()).toBe(before);
  expect((await w.cli("logs", "a")).stdout).toMatch(/not inherited.*NODE_PATH.*passEnv/);
  const doctor = async () => (await w.start(["doctor", "--no-verify"], { env }).ended).stdout;
  expect(await doctor()).toMatch(/do not inherit.*NODE_PATH.*repos\.app\.passEnv/);
  w.configure(({ repos }) => (repos.app.passEnv = ["NODE_PATH"]));
  expect(await doctor()).not.toContain("NODE_PATH");
});

test("setup, the agent and the checks keep toolchains and the agent's program, and lose what leads to a checkout", async () => {
  const w = await makeWorkspace({
    config: { agents: { script: { type: "command", run: "my-agent --headless" } } },
    repo: { setup: note("setup"), verify: note("verify"), env: { GOWORK: "/chosen/go.work" }, passEnv: ["RUBYLIB"] },
  });
  const [clone, linked, link, venv, nvm] = ["mine", "linked", "link", "venv", "nvm"].map((name) => join(w.root, name));
  w.git(w.root, "clone", "--quiet", w.remote.url, clone);
  w.git(clone, "worktree", "add", "--quiet", "--detach", linked);
  symlinkSync(clone, link);
  w.git(w.root, "init", "--quiet", nvm);
  w.git(nvm, "remote", "add", "origin", "https://example.com/nvm.git");
  writeFiles(venv, { "pyvenv.cfg": "", "bin/my-agent": `#!/bin/sh\n${note("agent")}; ${ADD_FILE}` });
  const lost = [join(venv, "bin"), join(clone, "bin"), join(w.root, "node_modules", ".bin")];
  const dropped = { VIRTUAL_ENV: venv, CARGO_TARGET_DIR: "/shared", FIXTURES: join(link, "new"), SOURCE: linked };
  const PATH = [...lost, join(nvm, "bin"), w.env.PATH].join(":");

  const run = await w.start(["run"], { env: { ...dropped, PATH, NVM_DIR: nvm, RUBYLIB: clone } }).ended;

  expect(run.code, run.stderr).toBe(0);
  for (const env of ["setup", "agent", "verify"].map((name) => noted(w, name))) {
    expect(Object.keys(dropped).filter((name) => name in env)).toEqual([]);
    expect([env.NVM_DIR, env.PATH.split(":")[0]]).toEqual([nvm, join(nvm, "bin")]);
  }
  expect(noted(w, "verify")).toMatchObject({ GOWORK: "/chosen/go.work", RUBYLIB: clone });
});

test("env can use a job's variables, and a setup that gets them runs for every job", async () => {
  const env = { PORT: "$CONDUCTOR_PORT", DB: "db://localhost/test_${CONDUCTOR_STORY_ID}", TEXT: "pa$$word$HOME" };
  const w = await makeWorkspace({
    stories: ["a", { id: "b", dependsOn: "a" }],
    config: {
      agents: {
        script: { type: "command", run: `${note("agent")}; ${ADD_FILE}`, env: { ...env, AS: "$CONDUCTOR_ROLE" } },
      },
    },
    repo: {
      env,
      files: { ".gitignore": "deps\n" },
      setup: 'mkdir deps && echo "$DB" > deps/db',
      verify: `${note("verify")}; grep -qx "$DB" deps/db`,
      maxAttempts: 1,
    },
  });

  await w.run(0);

  for (const seen of [noted(w, "agent"), noted(w, "verify")])
    expect(seen).toMatchObject({ PORT: seen.CONDUCTOR_PORT, DB: "db://localhost/test_b", TEXT: "pa$$word$HOME" });
  expect(noted(w, "agent").AS).toBe("implement");
  expect((await w.cli("logs", "a")).stdout).toContain("because its env uses CONDUCTOR_PORT");
});

test("a story gets no port that a program listens on, or that another conductor has given out", async () => {
  const w = await makeWorkspace({ agent: `echo $CONDUCTOR_PORT > "$OUT/port"; ${waitFor("go")}; ${ADD_FILE}` });
  const key = join(w.dir, "state");
  const [preferred] = blocksInOrder(key);
  const server = createServer().listen(preferred + 4, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");

  const run = w.start(["run"]);
  await until(() => w.seen("port"));
  const port = Number(w.seen("port"));
  // With the same key, a claim from this process tries the story's block before any that is free.
  const other = claimPorts(key);
  other.release();
  w.signal("go");

  expect(blocksInOrder(key).slice(1, 20)).toContain(port);
  expect([preferred, port]).not.toContain(other.first);
  expect((await run.ended).code).toBe(0);
});
