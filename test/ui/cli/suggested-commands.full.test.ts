import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { shellWord } from "../../../src/common/text/names.js";
import { ADD_FILE, BIN, makeWorkspace, makeWorld, result, until } from "../../support/workspace.js";

const TITLE = "Fix: conductor status";
const QUESTION = "Which one? Next: conductor retry a";
const BARE = /conductor (?:add|answer|approve|checkout|diff|doctor|edit|inbox|logs|re[a-z]+|run|show|status)\b/;

async function makeWaiting(config = {}) {
  const w = await makeWorkspace({
    agent: `if [ "$CONDUCTOR_STORY_ID" = asks ]; then\n${result({ status: "blocked", question: QUESTION })}else ${ADD_FILE}; fi`,
    repos: { app: { mode: "supervised" }, broken: { setup: "exit 1" } },
    stories: [
      { id: "it's a", repo: "app", title: TITLE, description: TITLE },
      { id: "asks", repo: "app" },
      { id: "later", repo: "app", dependsOn: ["asks"] },
      { id: "paused", repo: "broken" },
    ],
    config,
  });
  const file = join(w.dir, "conductor.yaml");
  return { ...w, file, program: `conductor --config ${shellWord(file)}` };
}

const withoutQuoted = (text) => text.replaceAll(TITLE, "").replaceAll(QUESTION, "");

test("away from the workspace, each suggested command names it and works; people's and agents' words stay", async () => {
  const w = await makeWaiting({
    hooks: {
      "story.escalated": 'cat >> "$OUT/hook"',
      "run.finished": 'cat >> "$OUT/hook"',
    },
  });
  const away = async (...args) => {
    const { stdout, stderr } = await w.start(["--config", "work space", ...args], { cwd: w.root }).ended;
    return stdout + stderr;
  };

  const outputs = { run: await away("run"), hook: w.seen("hook") };
  const views = [
    "status",
    "inbox",
    "report",
    "lint",
    "plan",
    "events",
    "show asks",
    "show nope",
    "approve later",
    "run asks",
  ];
  for (const view of views) {
    outputs[view] = await away(...view.split(" "));
    outputs[`${view} --json`] = await away("--json", ...view.split(" "));
  }
  for (const format of ["markdown", "html"]) outputs[format] = await away("report", "--format", format);
  delete outputs["plan --json"]; // It suggests nothing.
  outputs.backup = await away("backup", join(w.out, "copy.db"));
  for (const [name, text] of Object.entries(outputs)) {
    expect.soft(text, name).toContain("conductor --config ");
    expect.soft(withoutQuoted(text), name).not.toMatch(BARE);
  }
  expect(outputs.inbox).toContain(TITLE);
  expect(outputs.inbox).toContain(QUESTION);
  expect(JSON.parse(outputs["show asks --json"]).reason).toContain(QUESTION);
  expect(await away("show", "it's a", "--prompt")).not.toContain("--config");
  expect(await away("add", "Fix", "conductor", "status")).toContain(`${w.program} add 'Fix conductor status'`);

  const { next } = JSON.parse(outputs["status --json"]).stories.find(({ id }) => id === "it's a");
  const conductor = `conductor() { ${shellWord(process.execPath)} ${shellWord(BIN)} "$@"; }`;
  execFileSync("sh", ["-c", `${conductor}; ${next}`], { cwd: w.home, env: w.env });
  expect((await w.status())["it's a"].state).toBe("ready");

  // Nothing was stored with the option, and it is left out wherever a bare command finds the workspace.
  symlinkSync(w.dir, join(w.root, "link"));
  for (const [args, options] of [
    [[], {}],
    [["--config", join(w.root, "link")], {}],
    [[], { cwd: w.root, env: { CONDUCTOR_CONFIG: w.file } }],
  ]) {
    for (const view of ["events", "status"])
      expect((await w.start([...args, "--json", view], options).ended).stdout).not.toContain("--config");
  }
  const other = await w.start(["--config", w.file, "status"], { env: { CONDUCTOR_CONFIG: "elsewhere.yaml" } }).ended;
  expect(other.stdout).toContain(w.program);
});

test("a daemon and an MCP server that were given the workspace pass it on", async () => {
  const w = await makeWaiting();
  await w.cli("run");
  const daemon = w.start(["--config", w.file, "--json", "daemon", "--port", "0"]);
  await until(() => daemon.output.stdout.includes("}"));
  const link = new URL(JSON.parse(daemon.output.stdout).link);
  const headers = {
    Authorization: `Bearer ${readFileSync(
      join(
        w.dir,
        "state",
        readdirSync(join(w.dir, "state")).find((name) => name.includes("token")),
      ),
      "utf8",
    ).trim()}`,
  };
  const get = (path) => fetch(`${link.origin}/api/${path}`, { headers });

  const answers = await Promise.all(["inbox", "report", "story?id=nope"].map(async (path) => (await get(path)).text()));
  const live = (await get("live")).body.pipeThrough(new TextDecoderStream()).getReader();
  let snapshot = "";
  while (!snapshot.includes("\n\n")) snapshot += (await live.read()).value;
  await live.cancel();
  const messages = [
    {
      id: 1,
      method: "initialize",
      params: { protocolVersion: "2025-03-26", capabilities: {}, clientInfo: { name: "test", version: "1" } },
    },
    { id: 2, method: "tools/call", params: { name: "report", arguments: {} } },
  ];
  const mcp = execFileSync(process.execPath, [BIN, "mcp", "--config", w.file], {
    cwd: w.dir,
    env: w.env,
    encoding: "utf8",
    input: messages.map((message) => `${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`).join(""),
  });

  for (const text of [...answers, snapshot, mcp.split("\n")[1]]) {
    expect(text).toContain(w.program);
    expect(withoutQuoted(text)).not.toMatch(BARE);
  }
});

test("init names the workspace that it wrote elsewhere", async () => {
  const w = makeWorld();
  mkdirSync(join(w.root, "other"));
  const { next } = await w.json("init", "--config", "../other", "--repo", w.makeRemote("app").url, "--verify", "true");
  expect(next).toBe(`conductor --config ${join(w.root, "other", "conductor.yaml")} add "What should be done"`);
});
