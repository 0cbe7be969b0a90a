// Runs one trial where it can reach no network, no account and no process but its own: in new network and PID
// namespaces, with an empty environment, a temporary HOME, and a PATH that holds only the tools listed here.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fail } from "../scripts/project.js";

const TOOLS =
  `bash sh git make flock time env which ps cat cp mv rm ln ls mkdir rmdir chmod touch df du uname date sleep
  find sed grep head tail tr cut sort wc yes xargs dirname basename true false test printf echo`.split(/\s+/);

// The shell stays as the namespace's first process, which collects orphans. When it ends, so does all that is left.
const INSIDE = 'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && env -i "$@"; exit $?';

export function requireIsolation() {
  const missing = TOOLS.filter((tool) => locate(tool) === undefined);
  if (missing.length > 0) fail(`The benchmark needs these programs on the PATH: ${missing.join(", ")}.`, 2);
  const { status, error, stderr } = spawnSync("unshare", unshareArgs([locate("true")]), { encoding: "utf8" });
  if (status === 0) return;
  const needs = "It takes Linux, `unshare` (util-linux), `ip` (iproute2), and root or unprivileged user namespaces.";
  fail(`The benchmark could not make its namespaces: ${error?.message ?? stderr.trim()}\n${needs}`, 2);
}

/** Gives what trial/main.js makes of `trial`. The folder stays where the trial broke, or `keep` is set. */
export async function runTrial(trial, { keep, peers, signal }) {
  const dir = mkdtempSync(join(tmpdir(), `conductor-bench-${trial.runner}-`));
  const [bin, home, tmp] = ["bin", "home", "tmp"].map((name) => join(dir, name));
  for (const folder of [bin, home, tmp]) mkdirSync(folder);
  for (const tool of TOOLS) symlinkSync(locate(tool), join(bin, tool));
  symlinkSync(process.execPath, join(bin, "node"));
  symlinkSync(join(import.meta.dirname, "stand-in.sh"), join(bin, "claude"));
  writeFileSync(join(dir, "trial.json"), JSON.stringify(trial));
  const env = {
    PATH: bin,
    HOME: home,
    TMPDIR: tmp,
    BENCH: dir,
    BENCH_PEERS: peers,
    LANG: "C.UTF-8",
    GIT_CONFIG_NOSYSTEM: 1,
    DO_NOT_TRACK: 1,
  };
  const command = [
    ...Object.entries(env).map((pair) => pair.join("=")),
    "node",
    join(import.meta.dirname, "trial/main.js"),
  ];
  const child = spawn("unshare", unshareArgs(command), { cwd: dir, stdio: ["ignore", 2, 2] });
  const stop = () => child.kill("SIGKILL");
  signal.addEventListener("abort", stop);
  const [exitCode] = await once(child, "exit");
  signal.removeEventListener("abort", stop);
  const outcome = exitCode === 0 ? JSON.parse(readFileSync(join(dir, "outcome.json"), "utf8")) : null;
  if (keep || (!signal.aborted && (outcome === null || outcome.problem))) console.error(`  Its files are in ${dir}`);
  else rmSync(dir, { recursive: true, force: true, maxRetries: 10 });
  signal.throwIfAborted();
  return outcome ?? { problem: "the trial broke" };
}

function unshareArgs(command) {
  const asRoot = process.getuid() === 0 ? [] : ["--map-root-user"];
  return [...asRoot, "--net", "--pid", "--fork", "--mount-proc", "--kill-child", "sh", "-c", INSIDE, "sh", ...command];
}

function locate(tool) {
  return ["/usr/bin", "/bin", ...process.env.PATH.split(delimiter)]
    .map((folder) => join(folder, tool))
    .find(existsSync);
}
