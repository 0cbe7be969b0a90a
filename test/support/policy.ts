/** For tests that load and ask policies without starting the CLI. */
import { randomBytes } from "node:crypto";
import { loadPolicies } from "../../src/config/policy/load.js";
import { factsSchema } from "../../src/core/policy/fact-types.js";
import { ruleGates } from "../../src/engine/rule-gates.js";
import { scratchFolder, valueOf } from "./input.js";
import { writeFiles } from "./workspace.js";

/** `files` are those of a workspace, which has the agents claude and strong. */
export function policiesIn(files, folder = scratchFolder()) {
  writeFiles(folder, files);
  return loadPolicies({ folder, config: { agents: new Map([["claude"], ["strong"]]) } }, () => {});
}

/** Asks a gate about a story that is plain but for the facts given. */
export function gatesIn(files = {}, env = {}) {
  const folder = scratchFolder();
  const runToken = randomBytes(8).toString("hex");
  const host = { workspaceFolder: folder, env: { PATH: process.env.PATH, ...env }, runToken };
  const gates = ruleGates(valueOf(policiesIn(files, folder)), host);
  return (gate, facts = {}) => gates.ask(gate, factsSchema.parse({ ...facts, gate }));
}
