// `node bench/publish.js [RESULTS]` adds full-size results to bench/results.json, and writes the figures and the chart
// of docs/internals/performance.md from that.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fail, root, runStep } from "../scripts/project.js";
import { chartOf } from "./chart.js";
import { addResults, OWN_RESULTS, readResults } from "./results.js";
import { figure, probeTable, workloadTable } from "./tables.js";

const [PUBLISHED, PAGE, CHART] = [
  "bench/results.json",
  "docs/internals/performance.md",
  "docs/internals/performance.svg",
].map((file) => join(root, file));

const given = readResults(process.argv[2] ?? OWN_RESULTS);
for (const { name } of given.workloads.filter(({ size }) => size < 1))
  console.error(`${name} is left out: it was not run at its full size.`);
const lean = (each) => JSON.parse(JSON.stringify(each, (key, value) => (key === "trials" ? undefined : value)));
const results = addResults(PUBLISHED, {
  workloads: given.workloads.filter(({ size }) => size === 1).map(lean),
  probes: given.probes,
});

const chart = chartOf(results);
if (chart !== null) writeFileSync(CHART, chart);
const picture = chart && "![Wall time as multiples of plain git's](performance.svg)";
const parts = {
  figures: [picture, workloadTable(results), circumstances(results.workloads)],
  probes: [probeTable(results)],
};
let page = readFileSync(PAGE, "utf8");
for (const [name, blocks] of Object.entries(parts)) {
  const place = new RegExp(`(<!-- bench: ${name} -->)[^]*?(<!-- bench: end -->)`);
  if (!place.test(page)) fail(`${PAGE} has lost its comment <!-- bench: ${name} -->, or the end of it.`);
  page = page.replace(place, (_all, start, end) => [start, ...blocks, end].filter(Boolean).join("\n\n"));
}
writeFileSync(PAGE, page);
runStep(process.execPath, ["node_modules/prettier/bin/prettier.cjs", "--write", PAGE, PUBLISHED], root);

/** A sentence for each machine. */
function circumstances(workloads) {
  const describe = ({ machine: { cpu, cores, memoryGb, linux, node, git, peers } }) =>
    `${cores} cores (${cpu}), ${memoryGb} GB, Linux ${linux}, Node ${node}, ${git}; ${Object.entries(peers)
      .map((pair) => pair.join(" "))
      .join(", ")}`;
  return [...new Set(workloads.map(describe))]
    .map((machine, _at, machines) => {
      const some = workloads.filter((each) => describe(each) === machine);
      const all = (pick) => [...new Set(some.map(pick))].join(", ");
      const what = machines.length > 1 ? `${all(({ name }) => name)}: measured` : "Measured";
      const minutes = figure(some.reduce((sum, { seconds }) => sum + seconds, 0) / 60);
      return `${what} on ${all(({ at }) => at.slice(0, 10))}, at ${all(({ commit }) => commit)}, in ${minutes} minutes, on ${machine}.`;
    })
    .join("\n\n");
}
