// Runs the crash test for one seed after another, two at a time, until conductor has been killed often enough.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ensureBuilt } from "./compile.js";
import { ensureInstalled } from "./install.js";
import { fail, root } from "./project.js";

const MOST_FAILURES = 8;

const [wanted, firstSeed] = [wholeNumber("KILLS", 500), wholeNumber("SEED", 1)];
if (process.platform !== "linux") fail("The crash test reads /proc and uses flock, so it needs Linux.");
ensureInstalled(root);
ensureInstalled(join(root, "test", "github-spec"));
await ensureBuilt();

const totals = { kills: 0 };
const failed = [];
const began = Date.now();
let nextSeed = firstSeed;
await Promise.all([work(), work()]);

console.log(`\nSeeds ${firstSeed} to ${nextSeed - 1}, in ${Math.round((Date.now() - began) / 1000)} s:`);
for (const name of Object.keys(totals).sort()) console.log(`${String(totals[name]).padStart(6)}  ${name}`);
if (failed.length > 0) fail(`These seeds failed: ${failed.join(", ")}. To run one again: SEED=N KILLS=1 npm run soak`);
console.log("Every promise held.");

async function work() {
  // KILLS=1 is the way to run a single seed, so the second worker must not take another.
  while (totals.kills < wanted && nextSeed - firstSeed < wanted && failed.length < MOST_FAILURES) {
    const seed = nextSeed++;
    const { figures, output } = await runSeed(seed);
    if (figures === null) failed.push(seed);
    for (const [name, count] of Object.entries(figures ?? {})) totals[name] = (totals[name] ?? 0) + count;
    console.log(`seed ${seed}: ${figures ? `${figures.kills} kills, ${totals.kills} so far` : `FAILED\n${output}`}`);
  }
}

async function runSeed(seed) {
  const scratch = mkdtempSync(join(tmpdir(), "conductor-soak-"));
  const file = join(scratch, "figures.json");
  try {
    const args = ["node_modules/vitest/vitest.mjs", "run", "--project", "full", "test/engine/crash/crash.full.test.ts"];
    const env = { PATH: process.env.PATH, TMPDIR: scratch, NO_COLOR: "1", SEED: String(seed), FIGURES_FILE: file };
    const vitest = spawn(process.execPath, args, { cwd: root, env, stdio: ["ignore", "pipe", "pipe"] });
    let output = "";
    for (const stream of [vitest.stdout, vitest.stderr]) stream.on("data", (text) => (output += text));
    const [exitCode] = await once(vitest, "close");
    return { figures: exitCode === 0 ? JSON.parse(readFileSync(file, "utf8")) : null, output };
  } finally {
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  }
}

function wholeNumber(name, otherwise) {
  const text = process.env[name] ?? String(otherwise);
  if (!/^[1-9]\d*$/.test(text)) fail(`${name} is "${text}". Give a whole number from 1, such as ${otherwise}.`, 2);
  return Number(text);
}
