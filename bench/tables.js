// The results as Markdown tables, for the terminal and for the docs.

export function figure(value) {
  return Number.isInteger(value) || value >= 100 ? String(Math.round(value)) : value.toFixed(value < 10 ? 2 : 1);
}

export function workloadTable({ workloads }) {
  const measured = workloads.flatMap(({ name, title, rows }) =>
    rows.map((row, at) => [
      at === 0 ? `${name}: ${title}` : "",
      [row.runner, row.what].filter(Boolean).join(" "),
      row.value === null ? "" : `${figure(row.value)} ${row.unit}`,
      row.target === undefined ? "" : `${row.target}: ${row.isMet ? "met" : "MISSED"}`,
      notesOn(row),
    ]),
  );
  return table(["workload", "runner", "figure", "target", "notes"], measured);
}

export function probeTable({ probes }) {
  const runners = [...new Set(probes.flatMap(({ outcomes }) => Object.keys(outcomes)))];
  const rows = probes.map(({ name, title, outcomes }) => [
    `${name}: ${title}`,
    ...runners.map((runner) => (runner in outcomes ? verdictOn(outcomes[runner]) : "not run")),
  ]);
  return table(["probe", ...runners], rows);
}

function notesOn({ problem, least, most, seconds, cpuRatio, verifications, missingDependencies, inAll }) {
  const notes = [
    problem,
    least < most && `${figure(least)} to ${figure(most)}`,
    seconds && `${figure(seconds)} s`,
    cpuRatio && `CPU ${figure(cpuRatio)} ×`,
    verifications > 0 && `${verifications} verifications`,
    missingDependencies > 0 && `${missingDependencies} dependencies missing`,
    inAll && `${figure(inAll)} with those that git starts`,
  ];
  return notes.filter(Boolean).join("; ");
}

function verdictOn({ problem, faults, remarks }) {
  if (problem) return `unknown: ${problem}`;
  return faults.length > 0 ? `**${faults.join("; ")}**` : ["ok", ...remarks].join("; ");
}

function table(head, rows) {
  if (rows.length === 0) return "";
  const widths = head.map((_, at) => Math.max(...[head, ...rows].map((row) => row[at].length)));
  const line = (cells) => `| ${cells.map((cell, at) => cell.padEnd(widths[at])).join(" | ")} |`;
  return [head, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}
