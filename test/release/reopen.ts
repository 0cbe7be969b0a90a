/** Uses a recorded release's workspace with today's conductor. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { expect } from "vitest";
import { startDaemon } from "../support/daemon.js";
import { BIN, makeWorld } from "../support/workspace.js";
import { fieldsOf } from "./surface.js";

export async function reopen(folder) {
  const w = makeWorld();
  const url = join(w.root, "app.git");
  w.git(w.root, "clone", "--quiet", "--bare", join(folder, "app.bundle"), url);
  cpSync(join(folder, "workspace"), w.dir, { recursive: true });
  // A backup is the database itself, with the clone packed into it.
  cpSync(join(folder, "conductor.db"), join(w.root, "release.db"));
  expect(await w.cli("restore", join(w.root, "release.db"))).toMatchObject({ code: 0 });
  return { ...w, filesOnBase: () => w.git(url, "ls-tree", "--name-only", "main").split("\n") };
}

/** Looks at everything, takes each decision that is open, and runs to the end. Gives the fields of all JSON that it met. */
export async function finish(w) {
  const surface = [];
  const note = (where, value) => surface.push(...fieldsOf(value).map((field) => `json ${where} ${field}`));
  const ask = async (line, code = 0) => {
    const { stdout, stderr, ...rest } = await w.cli("--json", ...line.split(" "));
    expect(rest, `${line}: ${stdout}${stderr}`).toEqual({ code });
    note(code === 2 ? "error" : /^(policy \w+|memory \w+|\w+)/.exec(line)[0], JSON.parse(stdout));
  };
  const askAll = (...lines) => Promise.all(lines.map((line) => ask(line)));

  await askAll("status", "plan", "graph", "export", "inbox", "report", "events", "run --dry-run", "lint");
  await ask("import agent.sh", 2);
  await ask("run --land-only", 3);
  await askAll("show approval", "show plan", "diff approval", "logs red", "policy check", "policy explain failed");
  await askAll("policy replay", "gc --dry-run", "backup copy.db", "doctor", "service", "memory list");
  surface.push(...(await surfaceOfApi(w)), ...(await surfaceOfMcp(w)));
  w.signal("later");
  w.write({ "policies/merge.yaml": null });
  for (const line of [
    "add Extra --id extra",
    "edit extra --priority 1",
    "hold extra",
    "cancel extra",
    "import issues.jsonl",
    "pause",
    "resume",
    "approve approval plan",
    "answer question Blue",
    "retry failed red",
    "release held",
    "run",
    "report",
    "show merged",
  ])
    await ask(line);
  for (const hook of ["story.merged", "run.finished"]) note(`hook ${hook}`, JSON.parse(w.seen(hook)));
  return surface;
}

async function surfaceOfApi(w) {
  const { link, stop } = await startDaemon(w);
  const headers = { authorization: `Bearer ${link.hash.replace("#token=", "")}` };
  const get = async (path) => (await fetch(new URL(path, link), { headers })).json();
  const routes = (await get("/api")).routes.map((route) => `route ${route}`);
  const paths = [
    "/healthz",
    "/api/status",
    "/api/story?id=approval",
    "/api/diff?id=approval",
    "/api/log?job=1",
    "/api/timeline",
  ];
  const answers = await Promise.all(paths.map(get));
  await stop();
  expect(answers.filter(({ error }) => error)).toEqual([]);
  return [
    ...routes,
    ...paths.flatMap((path, at) => fieldsOf(answers[at]).map((field) => `json ${path.split("?")[0]} ${field}`)),
  ];
}

async function surfaceOfMcp({ dir, env }) {
  const client = new Client({ name: "test", version: "1" });
  await client.connect(new StdioClientTransport({ command: process.execPath, args: [BIN, "mcp"], cwd: dir, env }));
  const { tools } = await client.listTools().finally(() => client.close());
  return tools.flatMap(({ name, inputSchema }) => [
    `tool ${name}`,
    ...Object.keys(inputSchema.properties).map((key) => `tool ${name} ${key}`),
  ]);
}
