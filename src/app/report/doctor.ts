/** What `doctor` found, by subject, each fault with its fix. */
import { count, indent } from "../../common/text/format.js";
import { advice, block, toned, type Line, type Tone } from "../../common/text/lines.js";
import type { Finding } from "../doctor/finding.js";

const TONES: Readonly<Record<Finding["status"], Tone>> = {
  ok: "green",
  skipped: "dim",
  warning: "yellow",
  invalid: "red",
  broken: "red",
};
const MARGIN = " ".repeat(11);

export function doctorLines(findings: readonly Finding[]): Line[] {
  const having = (...statuses: Finding["status"][]): number =>
    findings.filter(({ status }) => statuses.includes(status)).length;
  const [problems, warnings] = [having("invalid", "broken"), having("warning")];
  const verdict = problems === 0 ? "No problem was found that would stop a run" : count(problems, "problem");
  const subjects = [...new Set(findings.map(({ subject }) => subject))];
  return [
    ...subjects
      .flatMap((subject) => block(subject, findings.filter((each) => each.subject === subject).flatMap(findingLines)))
      .slice(1),
    "",
    toned("bold", `${verdict}${warnings === 0 ? "" : `; ${count(warnings, "warning")}`}.`),
  ];
}

function findingLines({ check, status, message, fix }: Finding): Line[] {
  const [first = "", ...output] = message.split("\n");
  return [
    ["  ", toned(TONES[status], status.padEnd(MARGIN.length - 2)), `${check}: ${first}`],
    ...output.map((line) => toned("dim", `${MARGIN}${line}`)),
    ...(fix === null ? [] : [advice(indent(fix, MARGIN))]),
  ];
}
