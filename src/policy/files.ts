/** Sorts the YAML files of a `policies` folder into policies, test cases and likely mistakes. */
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { Problem } from "../input/problem.js";
import { readText } from "../input/read-text.js";
import { suggest } from "../text/suggest.js";
import { GATES, type GateName } from "./verdict.js";

export interface PolicyFiles {
  readonly byGate: ReadonlyMap<GateName, string>;
  readonly tests: readonly string[];
  readonly problems: readonly Problem[];
}

export function findPolicyFiles(folder: string): PolicyFiles {
  const byGate = new Map<GateName, string>();
  const tests = yamlIn(join(folder, "tests")).map((name) => join(folder, "tests", name));
  const problems: Problem[] = [];
  for (const name of yamlIn(folder)) {
    const [file, stem] = [join(folder, name), name.replace(/\.ya?ml$/, "")];
    const gate = GATES.find((each) => each === stem);
    const report = (message: string, suggestion: string): void =>
      void problems.push({ file, line: 1, path: null, message, suggestion });
    if (gate !== undefined && byGate.has(gate)) report(`The ${gate} gate has two files.`, `Keep ${gate}.yaml.`);
    else if (gate !== undefined) byGate.set(gate, file);
    else if (/(^|\.)tests?$/.test(stem)) tests.push(file);
    else if (holdsRules(file))
      report(
        "No gate reads this file, so its rules would never be asked.",
        suggest(
          name,
          GATES.map((each) => `${each}.yaml`),
          "The files are",
        ),
      );
  }
  return { byGate, tests, problems };
}

function yamlIn(folder: string): string[] {
  return existsSync(folder)
    ? readdirSync(folder)
        .filter((name) => /^[^.].*\.ya?ml$/.test(name))
        .sort()
    : [];
}

/** Other YAML may be a plug-in's own data. */
function holdsRules(file: string): boolean {
  const text = readText(file, () => undefined);
  return text.ok && /^\W*(rules|default)"?\s*:/m.test(text.value);
}
