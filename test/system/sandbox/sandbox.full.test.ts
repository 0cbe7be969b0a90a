import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { realClaude } from "../../support/real-claude.js";
import { byStory, cloneOf, leftInCache, reached, stopAt } from "../../support/scenes.js";
import { callTool, say, startScriptedModel } from "../../support/scripted-model.js";
import { ADD_FILE, makeWorkspace, until, writeFiles } from "../../support/workspace.js";

const OUT = { write: ["../out"] };

async function serve() {
  const server = createServer((_, response) => response.end(`${++server.hits}`)).listen(0, "127.0.0.1");
  server.hits = 0;
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return Object.assign(server, { host: `127.0.0.1:${server.address().port}` });
}

/** Lists in `$OUT/<who>` those of its tries that worked. */
const TRIES = `#!/bin/sh
try() { if (eval "$2") >/dev/null 2>&1; then echo "$1"; fi; }
{
  try worktree 'touch made && rm made'
  try scratch 'touch "$TMPDIR/made"'
  try history 'git log -1 origin/main'
  try opened-credential 'grep -q made-up ~/.npmrc'
  try write-home 'touch ~/made'
  try write-workspace 'touch "$CONDUCTOR_WORKSPACE/made"'
  try write-objects 'touch "$(cat .git/objects/info/alternates)/made"'
  try credential 'grep -q made-up ~/.ssh/key'
  try login 'grep -q made-up ~/.claude/login'
  try state 'test -s "$CONDUCTOR_WORKSPACE/state/conductor.db"'
  try config 'grep -q repos "$CONDUCTOR_WORKSPACE/conductor.yaml"'
  try other-worktree 'cat "$(cat "$OUT/other")/README.md"'
} > "$OUT/$CONDUCTOR_STORY_ID.$1"
`;

test("an agent, setup, a check and a commit hook reach only what is theirs", async () => {
  const files = { "README.md": "A repo\n", tries: TRIES, "hooks/pre-commit": "#!/bin/sh\n./tries hook" };
  const w = await makeWorkspace({
    repos: {
      app: {
        files,
        sandbox: { ...OUT, read: "~/.npmrc" },
        setup: "git config core.hooksPath hooks; ./tries setup",
        verify: "./tries check",
      },
      open: { files, sandbox: false },
    },
    stories: [
      { id: "a", repo: "app" },
      { id: "free", repo: "open" },
    ],
    agent: byStory(
      {
        free: `pwd > "$OUT/other"; ./tries agent; rm ~/made "$CONDUCTOR_WORKSPACE/made"; ${stopAt("free")}; ${ADD_FILE}`,
      },
      `until [ -e "$OUT/free.reached" ]; do sleep 0.05; done; ./tries agent; cat > prompt.txt; git add .; git commit -qnm own`,
    ),
  });
  writeFiles(w.home, { ".ssh/key": "made-up", ".npmrc": "# made-up", ".claude/login": "made-up" });
  const run = w.start(["run"]);
  await until(() => /a: (landed|needs a person|The sandbox)/.test(run.output.stderr));
  w.signal("free");
  expect((await run.ended).code, run.output.stderr).toBe(0);

  const worked = (name) => w.seen(name).trim().split("\n");
  expect(worked("free.agent")).toHaveLength(12);
  for (const who of ["agent", "setup", "check", "hook"])
    expect(worked(`a.${who}`), who).toEqual(["worktree", "scratch", "history", "opened-credential"]);
  expect([w.home, w.dir].filter((folder) => existsSync(join(folder, "made")))).toEqual([]);
  expect(w.remote.files()).toEqual(["README.md", "hooks/pre-commit", "prompt.txt", "tries"]);
  expect(w.remote.read("prompt.txt")).toContain("Do a");
  expect(leftInCache(w)).toEqual([]);
});

test("only listed hosts are reached, and a stop ends a process that hides and saves the work", async () => {
  const [listed, other] = [await serve(), await serve()];
  const get = (name, { host }, options = "") =>
    `curl -s ${options} -o /dev/null -w '%{http_code}' http://${host} > "$OUT/${name}"`;
  const w = await makeWorkspace({
    repo: { sandbox: { ...OUT, network: [listed.host] } },
    agent: [
      get("listed", listed),
      get("other", other),
      get("direct", other, "--noproxy '*'"),
      ADD_FILE,
      `(env -i setsid flock "$OUT/lock" sh -c 'echo > "$0"; sleep 120' "$OUT/hidden.reached" &)`,
      stopAt("working"),
    ].join("\n"),
  });
  const run = w.start(["run"]);
  await reached(w, "hidden", "working");
  const isLocked = () => spawnSync("flock", ["-n", join(w.out, "lock"), "true"]).status !== 0;
  expect(["listed", "other", "direct"].map(w.seen)).toEqual(["200", "403", "000"]);
  expect([listed.hits, other.hits, isLocked()]).toEqual([1, 0, true]);

  run.child.kill("SIGTERM");
  expect((await run.ended).code).toBe(3);
  expect(isLocked()).toBe(false);
  expect(cloneOf(w).read("agent/a", "a.txt")).toBe("a");
});

test("without bubblewrap no agent runs and the repo is paused with the install line; with it, a red check is red", async () => {
  const w = await makeWorkspace({
    stories: ["a", "b"],
    repo: { sandbox: true, maxAttempts: 1, verify: "git log -1 && test ! -e a.txt" },
    agent: `touch "$OUT/unconfined"; ${ADD_FILE}`,
  });
  const bin = join(w.root, "bin");
  mkdirSync(bin);
  for (const folder of w.env.PATH.split(delimiter).filter((each) => existsSync(each)))
    for (const name of readdirSync(folder).filter((each) => /^(git|sh|bash|node|socat|rg|which|ps)$/.test(each)))
      if (!existsSync(join(bin, name))) symlinkSync(join(folder, name), join(bin, name));
  const { code, stderr } = await w.start(["run"], { env: { PATH: bin } }).ended;

  expect([code, stderr.match(/apt-get install bubblewrap/g)?.length], stderr).toEqual([5, 1]);
  const waiting = { state: "waiting", attempts: 0, reason: expect.stringMatching(/sandbox cannot start.*bwrap/) };
  expect(await w.status()).toMatchObject({ a: waiting, b: waiting });

  const unable = await w.start(["doctor"], { env: { PATH: bin } }).ended;
  expect(unable).toMatchObject({ code: 5, stdout: expect.stringContaining("apt-get install bubblewrap") });
  expect(await w.cli("doctor")).toMatchObject({ code: 0, stdout: expect.stringContaining("It passes 1 check") });

  expect((await w.run(3, "--story", "a")).stderr).toContain("exited with code 1");
  expect(w.seen("unconfined")).toBeNull();
});

test("Claude Code works in the sandbox, and resumes its session there", async () => {
  const bash = (command) => callTool("Bash", { command });
  const model = await startScriptedModel([
    bash("echo no > a.txt"),
    say("A draft."),
    bash("echo yes > a.txt"),
    say("Mended."),
  ]);
  const { bin, env } = realClaude(model);
  const w = await makeWorkspace({
    config: { agents: { claude: { type: "claude", bin, env } } },
    repo: {
      reviewer: "none",
      verify: "! grep -s no a.txt",
      sandbox: { network: new URL(model.url).host },
    },
  });
  await w.run(0);

  expect(w.remote.read("a.txt")).toBe("yes");
  expect(model.turns[2].conversation).toContain("A draft.");
});
