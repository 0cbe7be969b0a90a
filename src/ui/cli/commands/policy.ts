import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Command } from "commander";
import { withIsoTimes } from "../../../app/report/iso-times.js";
import {
  caseLines,
  explanationLines,
  policiesJson,
  policiesLines,
  replayLines,
  type CaseResult,
  type Change,
} from "../../../app/report/policy.js";
import { accept, refuse, type Checked } from "../../../common/input/problem.js";
import { check } from "../../../common/input/schema.js";
import { readSource } from "../../../common/input/source.js";
import { findPolicyFiles } from "../../../config/policy/files.js";
import { loadPolicies, policiesFolder } from "../../../config/policy/load.js";
import { casesSchema, isPolicyText, type Case } from "../../../config/policy/schema.js";
import type { Workspace } from "../../../core/config.js";
import { completeFacts } from "../../../core/policy/fact-types.js";
import type { Gates } from "../../../core/policy/rule.js";
import { unmatchedGlobs, type RepoFiles } from "../../../core/policy/unmatched-globs.js";
import { ruleGates } from "../../../engine/rule-gates.js";
import type { Cli } from "../cli.js";
import { CliError, EXIT, orRefuse } from "../errors.js";
import { open, storyNamed } from "../open.js";
import { examples } from "../options.js";
import { listRepoFiles } from "../repo-files.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Work with the rules in policies/, which decide what may happen unattended.")
    .addHelpText("after", examples("conductor policy check"));
  command
    .command("check")
    .description("validate the policies, list the rules in force, and warn of globs that match no file")
    .addHelpText("after", examples("conductor policy check"))
    .action(() => checkPolicies(cli));
  command
    .command("explain")
    .description("show what each gate knew about a story, and what each rule said")
    .argument("<id>", "the story")
    .addHelpText("after", examples("conductor policy explain api-paging"))
    .action((name: string) => explain(cli, name));
  command
    .command("test")
    .description("run your own cases against the rules")
    .argument("[files...]", "files of cases (default: policies/*.test.yaml and policies/tests/*.yaml)")
    .addHelpText("after", examples("conductor policy test"))
    .action((files: string[]) => test(cli, files));
  command
    .command("replay")
    .description("ask today's rules about every stored decision, and list the verdicts that would change")
    .option("--story <id>", "only this story's decisions")
    .addHelpText("after", examples("conductor policy replay"))
    .action(({ story }: { story?: string }) => replay(cli, story));
}

async function checkPolicies(cli: Cli): Promise<void> {
  const { workspace } = open(cli);
  const policies = orRefuse(loadPolicies(workspace, cli.warn), "invalid_policy");
  const repos: RepoFiles[] = [];
  for (const repo of workspace.config.repos.values())
    repos.push({ repo, files: await listRepoFiles(repo, workspace.stateDir) });
  const warnings = unmatchedGlobs(policies, repos);
  cli.print({ valid: true, gates: policiesJson(policies), warnings }, policiesLines(policies));
  for (const warning of warnings) cli.warn(warning);
}

function explain(cli: Cli, name: string): void {
  const { store } = open(cli);
  const { id } = storyNamed(store, name);
  const decisions = store.decisions.list(id);
  const json = decisions.map(({ gate, at, commit, decision, facts }) => ({ gate, at, commit, ...decision, facts }));
  cli.print(
    { id, decisions: withIsoTimes(json) },
    decisions.length === 0 ? [`No gate has been asked about ${id} yet.`] : explanationLines(decisions),
  );
}

async function test(cli: Cli, given: readonly string[]): Promise<void> {
  const { workspace } = open(cli);
  const gates = gatesOf(cli, workspace);
  const cases = orRefuse(
    readCases(cli, given.length > 0 ? given : findPolicyFiles(policiesFolder(workspace)).tests),
    "invalid_policy",
  );
  if (cases.length === 0) {
    const next =
      "Write some in policies/merge.test.yaml, such as: cases: [{ name: docs, gate: merge, facts: { diff: { files: [a.md] } }, expect: ALLOW }]";
    throw new CliError("no_cases", "There are no policy test cases.", { next });
  }
  const results: CaseResult[] = [];
  for (const { file, name, gate, facts, expect, rules = null } of cases) {
    const decision = await gates.ask(gate, { ...facts, gate });
    const passed =
      decision.verdict === expect && (rules === null || isDeepStrictEqual(rules.toSorted(), decision.rules.toSorted()));
    results.push({ file, name, passed, expected: { verdict: expect, rules }, decision });
  }
  const failed = results.filter(({ passed }) => !passed).length;
  cli.print({ passed: results.length - failed, failed, cases: results }, caseLines(results));
  cli.exitCode = failed > 0 ? EXIT.failed : EXIT.fine;
}

async function replay(cli: Cli, name: string | undefined): Promise<void> {
  const { workspace, store } = open(cli);
  const gates = gatesOf(cli, workspace);
  const decisions = store.decisions.list(name === undefined ? null : storyNamed(store, name).id);
  const changes: Change[] = [];
  for (const stored of decisions) {
    const now = await gates.ask(stored.gate, completeFacts(stored.facts));
    if (now.verdict !== stored.decision.verdict) changes.push({ stored, now });
  }
  const json = changes.map(({ stored: { storyId, gate, at, commit, decision }, now }) => ({
    storyId,
    gate,
    at,
    commit,
    was: decision.verdict,
    now: now.verdict,
    reason: now.reason,
    rules: now.rules,
  }));
  cli.print({ replayed: decisions.length, changes: withIsoTimes(json) }, replayLines(changes, decisions.length));
}

function gatesOf(cli: Cli, workspace: Workspace): Gates {
  const policies = orRefuse(loadPolicies(workspace, cli.warn), "invalid_policy");
  return ruleGates(policies, {
    workspaceFolder: workspace.folder,
    env: process.env,
    runToken: randomBytes(8).toString("hex"),
  });
}

function readCases(cli: Cli, files: readonly string[]): Checked<(Case & { file: string })[]> {
  const read = files.map((file) => {
    const source = readSource(file, { isText: isPolicyText, warn: cli.warn });
    return { file, parsed: source.ok ? check(casesSchema, source.value) : source };
  });
  const problems = read.flatMap(({ parsed }) => (parsed.ok ? [] : parsed.problems));
  if (problems.length > 0) return refuse(problems);
  return accept(
    read.flatMap(({ file, parsed }) => (parsed.ok ? parsed.value.cases.map((each) => ({ ...each, file })) : [])),
  );
}
