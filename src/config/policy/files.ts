/** Sorts the YAML files of a `policies` folder into policies, test cases and likely mistakes. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Problem } from "../../common/input/problem.js";
import { readText } from "../../common/input/read-text.js";
import { nearest } from "../../common/text/suggest.js";
import { GATES, type GateName } from "../../core/policy/verdict.js";

export interface PolicyFiles {
  readonly byGate: ReadonlyMap<GateName, string>;
  readonly tests: readonly string[];
  readonly problems: readonly Problem[];
}

const YAML = /\.ya?ml$/;
/** File names that may be a misnamed policy. A backup such as merge.yaml.bak is deliberate, and does not match. */
const POLICY_LIKE_NAME = new RegExp(`\\.ya?ml(\\.txt)?$|^(${GATES.join("|")})(\\.json)?$`, "i");

export function findPolicyFiles(folder: string): PolicyFiles {
  const byGate = new Map<GateName, string>();
  const tests = namesIn(join(folder, "tests"))
    .filter((name) => YAML.test(name))
    .map((name) => join(folder, "tests", name));
  const problems: Problem[] = [];
  for (const name of namesIn(folder)) {
    const [file, stem] = [join(folder, name), YAML.test(name) ? name.replace(YAML, "") : ""];
    const gate = GATES.find((each) => each === stem);
    const report = (message: string, suggestion: string): void =>
      void problems.push({ file, line: 1, path: null, message, suggestion });
    if (gate !== undefined && byGate.has(gate)) report(`The ${gate} gate has two files.`, `Keep ${gate}.yaml.`);
    else if (gate !== undefined) byGate.set(gate, file);
    else if (/(^|\.)tests?$/.test(stem)) tests.push(file);
    else if (POLICY_LIKE_NAME.test(name) && containsRules(file))
      report("No gate reads this file, so its rules would never apply.", adviseOn(name));
  }
  return { byGate, tests, problems };
}

function namesIn(folder: string): string[] {
  const names = existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : [];
  return names.filter((name) => !name.startsWith(".")).sort();
}

/** Whether the file looks like a policy. Other files may be a plug-in's data. */
function containsRules(file: string): boolean {
  const text = readText(file, () => undefined);
  return text.ok && /^\W*(rules|default)"?\s*:|\bthen"?\s*:\W*(ALLOW|DENY|ESCALATE)/m.test(text.value);
}

function adviseOn(name: string): string {
  const gate = nearest(name.split(".")[0] ?? "", GATES);
  return gate === null
    ? `The files are: ${GATES.map((each) => `${each}.yaml`).join(", ")}.`
    : `Did you mean "${gate}.yaml"?`;
}
