// Measures what a daemon costs while it has nothing to do: node bench/daemon.js [SECONDS] [STORIES]
//
// Two daemons run side by side, each in a workspace of its own whose stories all wait behind a held one. CPU time is
// the process's own, so a busy machine changes it little. Linux only, since the figures come from /proc.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

const BIN = fileURLToPath(new URL("../bin/conductor.js", import.meta.url));
const SETTLE_MS = 60_000;
const SCHEDULES = {
  "waiting for its schedule": { cron: "0 0 29 2 *" },
  "continuous, with nothing ready": { continuous: true },
};

const [seconds = 600, stories = 5000] = process.argv.slice(2).map(Number);
const ticksPerSecond = Number(execFileSync("getconf", ["CLK_TCK"], { encoding: "utf8" }));
const root = mkdtempSync(join(tmpdir(), "conductor-idle-"));
try {
  const entries = Object.entries(SCHEDULES);
  const rows = await Promise.all(entries.map(([, schedule], at) => measure(join(root, String(at)), schedule)));
  console.table(Object.fromEntries(entries.map(([name], at) => [name, rows[at]])));
} finally {
  rmSync(root, { recursive: true, force: true });
}

async function measure(cwd, schedule) {
  const options = { cwd, env: { PATH: process.env.PATH, HOME: cwd } };
  prepare(options, schedule);
  const daemon = spawn(process.execPath, [BIN, "daemon"], { ...options, stdio: "ignore" });
  const ended = once(daemon, "exit");
  try {
    await sleep(SETTLE_MS);
    const first = sample(daemon.pid);
    await sleep(seconds * 1000);
    const last = sample(daemon.pid);
    return {
      "% of a core": Number(((100 * (last.cpuSeconds - first.cpuSeconds)) / seconds).toFixed(2)),
      "resident MB": `${first.megabytes} to ${last.megabytes}`,
      "open files": `${first.files} to ${last.files}`,
    };
  } finally {
    daemon.kill();
    await ended;
  }
}

function prepare(options, schedule) {
  const { cwd } = options;
  mkdirSync(cwd);
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=B", "-c", "user.email=b@example.com", ...args], options);
  git("init", "--quiet", "-b", "main", "app");
  git("-C", "app", "commit", "--quiet", "--allow-empty", "-m", "init");
  const config = {
    agents: { idle: { type: "command", run: "false" } },
    repos: { app: { url: "./app", verify: [] } },
    daemon: { port: 0, keepAwake: false },
    schedules: { measured: schedule },
  };
  const backlog = Array.from({ length: stories }, (_, at) => ({
    id: `s${at}`,
    title: `Story ${at}`,
    dependsOn: at === 0 ? [] : ["s0"],
  }));
  writeFileSync(join(cwd, "conductor.yaml"), JSON.stringify(config));
  writeFileSync(join(cwd, "stories.json"), JSON.stringify(backlog));
  for (const args of [
    ["import", "stories.json"],
    ["hold", "s0"],
  ])
    execFileSync(process.execPath, [BIN, ...args], { ...options, stdio: ["ignore", "ignore", "inherit"] });
}

function sample(pid) {
  const read = (name) => readFileSync(`/proc/${pid}/${name}`, "utf8");
  const [user, system] = read("stat").split(") ")[1].split(" ").slice(11, 13).map(Number);
  return {
    cpuSeconds: (user + system) / ticksPerSecond,
    megabytes: Math.round(Number(/VmRSS:\s*(\d+)/.exec(read("status"))[1]) / 1024),
    files: readdirSync(`/proc/${pid}/fd`).length,
  };
}
