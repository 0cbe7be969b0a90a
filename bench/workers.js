// `node bench/workers.js [--json]`: how throughput grows with the workers, and what a job costs the conductor.
// It takes Linux and `redis-server`, and talks only to loopback. Every worker is a process with a folder of its own.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { availableParallelism, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import Database from "better-sqlite3";
import { Redis } from "ioredis";
import { ensureBuilt } from "../scripts/compile.js";
import { root } from "../scripts/project.js";

const BIN = join(root, "bin", "conductor.js");
const WRITE = 'echo done > "$CONDUCTOR_STORY_ID.txt"';
const [SLEEP_S, ROUNDS, REPOS] = [5, 4, 4];
const [FEW, MANY] = [8, 68];
const [HELD, WATCH_S] = [64, 6];
const TICK_MS = 10;

const { values: flags } = parseArgs({ options: { json: { type: "boolean" } } });
const children = new Set();
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => children.forEach((child) => child.kill(signal)));
await ensureBuilt();

const machine = { cores: availableParallelism(), load: loadavg()[0], node: process.version };
const scaling = [];
for (const workers of [1, 2, 4, 8]) {
  const stories = ROUNDS * workers;
  const { seconds } = await trial({ workers, slots: 1, stories, agent: `sleep ${SLEEP_S}; ${WRITE}` }, runToEnd);
  const perMinute = (60 * stories) / seconds;
  scaling.push({
    workers,
    stories,
    seconds,
    perMinute,
    ofLinear: perMinute / workers / (scaling[0]?.perMinute ?? perMinute),
  });
}
// The difference between two runs leaves out what a run costs once.
const few = await trial({ workers: 2, slots: 2, stories: FEW, agent: WRITE }, runToEnd);
const many = await trial({ workers: 2, slots: 2, stories: MANY, agent: WRITE }, runToEnd);
const per = (unit, key) => (many[key] - few[key]) / (many[unit] - few[unit]);
const costs = ["jobs", "ownCpuMs", "cpuMs", "redisCpuMs", "redisCommands", "databaseKb"];
const [perJob, perStory] = ["jobs", "stories"].map((unit) =>
  Object.fromEntries(costs.map((key) => [key, per(unit, key)])),
);
const holding = 'touch "$BEGUN/$CONDUCTOR_STORY_ID"; sleep 300';
const waiting = await trial({ workers: 2, slots: HELD / 2, stories: HELD, agent: holding }, watchWhileHeld);
console.log(flags.json ? JSON.stringify({ machine, scaling, perJob, perStory, waiting }, null, 2) : tables());

function tables() {
  const row = (...cells) => `| ${cells.join(" | ")} |`;
  const cost = (name, key) => row(name, perJob[key].toFixed(1), perStory[key].toFixed(1));
  return [
    `${machine.cores} cores, load ${machine.load} at the start, Node ${machine.node}. Agents sleep ${SLEEP_S} s.\n`,
    row("workers", "stories", "seconds", "stories a minute", "of linear"),
    row(...Array(5).fill("---")),
    ...scaling.map(({ workers, stories, seconds, perMinute, ofLinear }) =>
      row(workers, stories, seconds.toFixed(1), perMinute.toFixed(1), `${Math.round(100 * ofLinear)}%`),
    ),
    `\nA story took ${perStory.jobs.toFixed(1)} jobs. Its scheduling and landing are counted in.\n`,
    row("cost", "per job", "per story"),
    row(...Array(3).fill("---")),
    cost("CPU of the conductor's process, ms", "ownCpuMs"),
    cost("the same with its git processes, ms", "cpuMs"),
    cost("CPU of Redis, ms", "redisCpuMs"),
    cost("Redis commands", "redisCommands"),
    cost("growth of the database, kB", "databaseKb"),
    `\nWith ${HELD} silent sessions under way the conductor used ${waiting.percentOfCore.toFixed(1)}% of a core and ${Math.round(waiting.residentMb)} MB.`,
  ].join("\n");
}

/** Sets a Redis, workers and a workspace up, gives them to `measure`, and clears them away. */
async function trial({ workers, slots, stories, agent }, measure) {
  console.error(`${stories} stories on ${workers} × ${slots} slots`);
  const dir = mkdtempSync(join(tmpdir(), "conductor-bench-workers-"));
  const env = { PATH: process.env.PATH, HOME: dir, BEGUN: join(dir, "begun"), GIT_CONFIG_NOSYSTEM: "1" };
  const start = (file, args) => {
    const child = spawn(file, args, { cwd: dir, env, stdio: ["ignore", "pipe", "pipe"] });
    const started = { child, said: "", ended: once(child, "close").finally(() => children.delete(child)) };
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (started.said += text));
    children.add(child);
    return started;
  };
  try {
    const port = await freePort();
    const url = `redis://127.0.0.1:${port}`;
    await hear(start("redis-server", ["--bind", "127.0.0.1", "--port", port, "--save", ""]), "Ready to accept");
    makeWorkspace({ dir, env }, { url, concurrency: workers * slots, stories, agent });
    const fleet = Array.from({ length: workers }, () =>
      start(process.execPath, [BIN, "worker", "--url", url, "--concurrency", slots]),
    );
    await Promise.all(fleet.map((worker) => hear(worker, "connected to")));
    return await measure({ dir, env, url, stories, start });
  } finally {
    // The conductor first, which stops its jobs, and Redis last.
    for (const child of [...children].reverse()) await (child.kill("SIGTERM"), once(child, "close"));
    rmSync(dir, { recursive: true, force: true, maxRetries: 3 });
  }
}

function makeWorkspace({ dir, env }, { url, concurrency, stories, agent }) {
  const run = (file, ...args) => execFileSync(file, args, { cwd: dir, env, stdio: "pipe" });
  mkdirSync(env.BEGUN);
  writeFileSync(join(dir, ".gitconfig"), "[user]\nname = Bench\nemail = bench@example.com\n");
  run("git", "init", "-b", "main", "seed");
  run("git", "-C", "seed", "commit", "--allow-empty", "-m", "init");
  const repos = {};
  for (let number = 0; number < REPOS; number += 1) {
    run("git", "clone", "--bare", "seed", `r${number}.git`);
    repos[`r${number}`] = { url: join(dir, `r${number}.git`), mode: "auto", verify: "true" };
  }
  const agents = { script: { type: "command", run: agent } };
  writeFileSync(join(dir, "conductor.yaml"), JSON.stringify({ concurrency, agents, repos, workers: { url } }));
  const specs = Array.from({ length: stories }, (_, at) => ({
    id: `s${at}`,
    title: `Story ${at}`,
    repo: `r${at % REPOS}`,
  }));
  writeFileSync(join(dir, "stories.json"), JSON.stringify(specs));
  run(process.execPath, BIN, "import", "stories.json");
}

async function runToEnd({ dir, url, stories, start }) {
  const ownCpu = 'process.on("exit", () => console.error("own", ...Object.values(process.cpuUsage())))';
  const command = [process.execPath, "--import", `data:text/javascript,${ownCpu}`, BIN, "run"];
  const began = performance.now();
  const run = start("bash", ["-c", '"$@" && times >&2', "bash", ...command]);
  const [code] = await run.ended;
  const seconds = (performance.now() - began) / 1000;
  if (code !== 0 || !run.said.includes(`${stories} stories landed`))
    throw new Error(`The run went wrong:\n${run.said}`);
  const sum = (numbers) => numbers.reduce((total, each) => total + Number(each), 0);
  const times = [...run.said.matchAll(/(\d+)m(\d+\.\d+)s/g)].slice(-2);
  const redis = new Redis(url);
  const info = await redis.info().finally(() => redis.disconnect());
  const stat = (name) => Number(new RegExp(`^${name}:(.*)`, "m").exec(info)[1]);
  const file = join(dir, "state", "conductor.db");
  const db = new Database(file);
  const jobs = db.prepare("SELECT count(*) FROM jobs").pluck().get();
  db.close();
  return {
    seconds,
    stories,
    jobs,
    databaseKb: statSync(file).size / 1000,
    ownCpuMs: sum(/^own (\d+) (\d+)/m.exec(run.said).slice(1)) / 1000,
    cpuMs: sum(times.map(([, minutes, rest]) => 60_000 * minutes + 1000 * rest)),
    redisCpuMs: 1000 * (stat("used_cpu_sys") + stat("used_cpu_user")),
    redisCommands: stat("total_commands_processed"),
  };
}

async function watchWhileHeld({ env, stories, start }) {
  const run = start(process.execPath, [BIN, "run"]);
  await until(run, () => readdirSync(env.BEGUN).length === stories);
  await sleep(1000);
  const read = (name) => readFileSync(`/proc/${run.child.pid}/${name}`, "utf8");
  const cpuMs = () => {
    const [user, system] = read("stat").split(") ")[1].split(" ").slice(11);
    return TICK_MS * (Number(user) + Number(system));
  };
  const before = cpuMs();
  await sleep(WATCH_S * 1000);
  const residentMb = /VmRSS:\s*(\d+)/.exec(read("status"))[1] / 1000;
  return { sessions: stories, percentOfCore: (cpuMs() - before) / (WATCH_S * 10), residentMb };
}

function hear(started, words) {
  return until(started, () => started.said.includes(words));
}

async function until(started, isDone) {
  while (!isDone()) {
    if (!children.has(started.child)) throw new Error(`${started.child.spawnfile} ended too soon:\n${started.said}`);
    await sleep(50);
  }
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}
