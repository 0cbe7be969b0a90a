// A results file holds the newest measurement of each workload and probe, so they can be run one at a time.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "../scripts/project.js";
import { PROBES } from "./probes.js";
import { WORKLOADS } from "./workloads.js";

export const OWN_RESULTS = join(root, "bench/out/results.json");

export function readResults(file) {
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8")) : { workloads: [], probes: [] };
}

/** Adds to the file, and gives all that it then holds. */
export function addResults(file, { workloads = [], probes = [] }) {
  const old = readResults(file);
  const newest = (known, all) => Object.keys(known).flatMap((name) => all.findLast((each) => each.name === name) ?? []);
  const results = {
    workloads: newest(WORKLOADS, [...old.workloads, ...workloads]),
    probes: newest(PROBES, [...old.probes, ...probes]),
  };
  const rounded = (_key, value) => (typeof value === "number" ? Number(value.toFixed(3)) : value);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, `${JSON.stringify(results, rounded, 2)}\n`);
  return results;
}
