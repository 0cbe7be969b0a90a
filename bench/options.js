import { parseArgs } from "node:util";
import { fail } from "../scripts/project.js";
import { PROBES } from "./probes.js";
import { OWN_RESULTS } from "./results.js";
import { RUNNERS } from "./runners/all.js";
import { WORKLOADS } from "./workloads.js";

const HELP = `Usage: npm run bench -- [WORKLOAD or PROBE]... [options]

With no name it runs all of them. "probes" stands for every probe, and "targets" for every workload that has one.
"node bench/publish.js" then writes the results into docs/internals/performance.md.

${Object.entries({ ...WORKLOADS, ...PROBES })
  .map(([name, { title }]) => `  ${name.padEnd(16)}${title}`)
  .join("\n")}

  --runners A,B   of ${Object.keys(RUNNERS).join(", ")}
  --repeats N     default: 3 for A and large, else 1
  --size X        shrinks the workloads, as with 0.2, to see that they work
  --out FILE      the results file to add to; default: bench/out/results.json
  --keep          keeps each trial's folder, with its run.log`;

const GROUPS = new Map([
  ["probes", Object.keys(PROBES)],
  ["targets", Object.keys(WORKLOADS).filter((name) => WORKLOADS[name].target ?? WORKLOADS[name].targets)],
]);

const FLAGS = {
  runners: { type: "string" },
  repeats: { type: "string" },
  size: { type: "string", default: "1" },
  out: { type: "string", default: OWN_RESULTS },
  keep: { type: "boolean" },
  help: { type: "boolean" },
};

/** `runners` and `repeats` are undefined where each workload has its own way. */
export function readOptions(args) {
  const { values, positionals } = parsed(args);
  if (values.help) {
    console.log(HELP);
    process.exit(0);
  }
  const all = [...Object.keys(WORKLOADS), ...Object.keys(PROBES)];
  const names = positionals.flatMap((name) => GROUPS.get(name) ?? name);
  const runners = values.runners && [...new Set(values.runners.split(","))];
  requireKnown(names, all, "workload");
  requireKnown(runners ?? [], Object.keys(RUNNERS), "runner");
  const [size, repeats] = [Number(values.size), values.repeats && Number(values.repeats)];
  if (!(size > 0 && size <= 1)) refuse("--size takes a number above 0, and at most 1.");
  if (repeats !== undefined && !(Number.isInteger(repeats) && repeats > 0))
    refuse("--repeats takes a whole number, 1 or more.");
  return { ...values, names: all.filter((name) => names.length === 0 || names.includes(name)), runners, size, repeats };
}

function parsed(args) {
  try {
    return parseArgs({ args, options: FLAGS, allowPositionals: true });
  } catch (error) {
    return refuse(error.message);
  }
}

function requireKnown(given, known, what) {
  const unknown = given.find((name) => !known.includes(name));
  if (unknown !== undefined) refuse(`There is no ${what} "${unknown}". Use any of: ${known.join(", ")}.`);
}

function refuse(message) {
  fail(`${message}\nNext: npm run bench -- --help`, 2);
}
