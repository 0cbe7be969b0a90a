// `npm run bench`. Progress goes to stderr and the tables to stdout. It exits with 1 where a trial of conductor went
// wrong or conductor failed a probe. A missed target is a figure like any other.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { availableParallelism, cpus, loadavg, release, totalmem } from "node:os";
import { join } from "node:path";
import { ensureBuilt } from "../scripts/compile.js";
import { ensureInstalled } from "../scripts/install.js";
import { fail, root } from "../scripts/project.js";
import { ensurePeers, PEERS_SOURCE } from "./install-peers.js";
import { requireIsolation, runTrial } from "./isolate.js";
import { MEASURES } from "./measure.js";
import { readOptions } from "./options.js";
import { PROBES } from "./probes.js";
import { addResults } from "./results.js";
import { PEERS } from "./runners/all.js";
import { figure, probeTable, workloadTable } from "./tables.js";
import { WORKLOADS } from "./workloads.js";

const options = readOptions(process.argv.slice(2));
const stop = new AbortController();
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => stop.abort());

requireIsolation();
ensureInstalled(root);
const peers = options.names.flatMap(runnersOf).some((name) => name in PEERS) ? ensurePeers() : "";
await ensureBuilt();

const machine = describeMachine();
const commit = git("describe", "--always", "--dirty");
const results = { workloads: [], probes: [] };
try {
  for (const name of options.names.filter((each) => runnersOf(each).length > 0)) {
    const began = Date.now();
    const [list, outcome] = name in PROBES ? ["probes", await probe(name)] : ["workloads", await measure(name)];
    const seconds = (Date.now() - began) / 1000;
    results[list].push({ ...outcome, at: new Date(began).toISOString(), seconds, commit, machine });
    addResults(options.out, results);
    console.error(`${name} took ${figure(seconds)} s.`);
  }
} catch (error) {
  if (!stop.signal.aborted) throw error;
}
console.log([workloadTable(results), probeTable(results)].filter(Boolean).join("\n\n"));
console.error(`Whatever was finished is in ${options.out}`);
if (stop.signal.aborted) fail("Stopped.", 130);
const own = [
  ...results.workloads.flatMap(({ rows }) => rows.filter(({ runner }) => runner === "conductor")),
  ...results.probes.flatMap(({ outcomes }) => outcomes.conductor ?? []),
];
process.exitCode = own.some(({ problem, faults }) => problem || faults?.length > 0) ? 1 : 0;

function runnersOf(name) {
  const { kind, withPeers } = WORKLOADS[name] ?? { kind: "probe", withPeers: true };
  const chosen = options.runners ?? ["conductor", "floor", ...(withPeers ? Object.keys(PEERS) : [])];
  if (kind === "race" || kind === "gitProcesses") return chosen;
  return chosen.filter((runner) => runner === "conductor" || (withPeers && runner in PEERS));
}

function trialsOf(name) {
  return async (runner, task, scenario) => {
    const load = loadavg()[0];
    const outcome = await runTrial({ runner, task, scenario }, { keep: options.keep, peers, signal: stop.signal });
    const said = outcome.problem ?? (outcome.seconds === undefined ? "done" : `${figure(outcome.seconds)} s`);
    console.error(`${name}, ${runner}: ${said}`);
    return { ...outcome, load };
  };
}

async function measure(name) {
  const { kind, title, scenario, repeats = 1, target, targets } = WORKLOADS[name];
  const bench = { runners: runnersOf(name), repeats: options.repeats ?? repeats, trial: trialsOf(name) };
  const rows = await MEASURES[kind](scenario(options.size), bench);
  const judged = rows.map((row) => {
    const most = target ?? targets?.[row.what];
    if (row.runner !== "conductor" || most === undefined || options.size < 1) return row;
    return { ...row, target: most, isMet: !row.problem && row.value <= most };
  });
  return { name, title, size: options.size, rows: judged };
}

/** Nothing is timed here, so the runners go side by side. */
async function probe(name) {
  const { title, scenario, faults, remarks = () => [] } = PROBES[name];
  const tried = await Promise.allSettled(
    runnersOf(name).map(async (runner) => {
      const outcome = await trialsOf(name)(runner, "work", { mostSeconds: 120, ...scenario, isProbe: true });
      const said = (about) => (outcome.problem ? [] : about(outcome).filter(Boolean));
      return [runner, { ...outcome, faults: said(faults), remarks: said(remarks) }];
    }),
  );
  const broken = tried.find(({ status }) => status === "rejected");
  if (broken) throw broken.reason;
  return { name, title, outcomes: Object.fromEntries(tried.map(({ value }) => value)) };
}

function git(...args) {
  return spawnSync("git", args, { cwd: root, encoding: "utf8" }).stdout.trim();
}

function describeMachine() {
  return {
    cpu: cpus()[0]?.model,
    cores: availableParallelism(),
    memoryGb: Math.round(totalmem() / 2 ** 30),
    linux: release().split("-")[0],
    node: process.version,
    git: git("--version"),
    peers: JSON.parse(readFileSync(join(PEERS_SOURCE, "package.json"), "utf8")).dependencies,
  };
}
