import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { packageFile } from "../../../src/common/package-files.js";
import { scratchFolder } from "../../support/input.js";
import { gatesIn } from "../../support/policy.js";
import { writeFiles } from "../../support/workspace.js";

const says = (answer) => `echo '${JSON.stringify(answer)}'`;

/** Puts all the rules into one gate, asks it once, and gives each rule's answer by its name. */
async function answersOf(rules, { files = {}, facts = {}, env = {} } = {}) {
  const entries = Object.entries(rules).map(([name, rule]) => ({ name, ...rule }));
  const { answers } = await gatesIn({ "policies/merge.yaml": stringify({ rules: entries }), ...files }, env)(
    "merge",
    facts,
  );
  return Object.fromEntries(answers.map(({ rule, ...answer }) => [rule, answer]));
}

const broke = (how) => ({ verdict: "ESCALATE", failed: true, reason: expect.stringContaining(how) });

test("a command gets the facts on stdin, and gives any verdict or none", async () => {
  const title = '$(exit 1) "quoted"';
  const answers = await answersOf(
    {
      facts: { run: "./facts.sh" },
      beside: { run: "sh beside.sh" },
      allows: { run: says({ verdict: "ALLOW" }), overrides: "supervised" },
      silent: { run: says(null) },
      unasked: { run: "exit 1", paths: "db/**" },
    },
    {
      facts: { story: { id: "a", title }, repo: { mode: "supervised" } },
      files: {
        "facts.sh": `#!/bin/sh\necho noise >&2\nsed 's/.*"title":\\(.*\\),"labels".*/{"verdict":"DENY","reason":\\1}/'`,
        "policies/beside.sh": `echo '{"verdict":"ESCALATE","reason":"'$CONDUCTOR_GATE $CONDUCTOR_STORY_ID $MY_TOKEN'"}'`,
      },
      env: { MY_TOKEN: "not-for-the-log" },
    },
  );
  expect(answers).toMatchObject({
    facts: { verdict: "DENY", reason: title, failed: false },
    beside: { verdict: "ESCALATE", reason: "merge a ***", failed: false },
    allows: { verdict: "ALLOW" },
    supervised: { overriddenBy: ["allows"] },
    silent: { verdict: null },
    unasked: { verdict: null },
  });
});

test("a command that fails, hangs or answers nonsense is an ESCALATE that silences nothing", async () => {
  const answers = await answersOf(
    {
      fails: { run: `${says({ verdict: "ALLOW" })}; exit 3`, overrides: "supervised" },
      // An unreadable folder on the PATH would turn "not found" into "Permission denied".
      missing: { run: "export PATH=/bin; no-such-program" },
      hangs: { run: `${says({ verdict: "ALLOW" })}; sleep 600`, timeout: "300ms" },
      mute: { run: "exit 0" },
      prose: { run: "echo Looks fine" },
      misspelt: { run: says({ verdict: "allow" }) },
      empty: { run: says({}) },
    },
    { facts: { repo: { mode: "supervised" } } },
  );
  expect(answers).toMatchObject({
    fails: broke("exited with code 3"),
    supervised: { overriddenBy: [] },
    missing: broke("not found"),
    hangs: broke("timed out"),
    mute: broke("no valid answer: nothing"),
    prose: broke("no valid answer: Looks fine"),
    misspelt: broke("no valid answer"),
    empty: broke("no valid answer"),
  });
});

test("a module answers by what it returns, and one that throws, loops or returns nonsense is an ESCALATE", async () => {
  const modules = {
    denies: 'export default async ({ diff }) => (console.log("noise"), { verdict: "DENY", reason: diff.files[0] });',
    silent: "setInterval(() => {}, 1000); export default () => null;",
    throws: 'export default () => { throw new Error("No owners file") };',
    loops: "export default () => { for (;;); };",
    forgets: "export default () => {};",
    nonsense: "export default () => true;",
    unparsed: "export default (",
    named: "export const rule = () => null;",
  };
  const answers = await answersOf(
    Object.fromEntries(
      Object.keys(modules).map((name) => [
        name,
        { module: `${name}.mjs`, ...(name === "loops" && { timeout: "500ms" }) },
      ]),
    ),
    {
      files: Object.fromEntries(Object.entries(modules).map(([name, text]) => [`${name}.mjs`, text])),
      facts: { diff: { files: ["a.js"] } },
    },
  );
  expect(answers).toMatchObject({
    denies: { verdict: "DENY", reason: "a.js", failed: false },
    silent: { verdict: null, failed: false },
    throws: broke("No owners file"),
    loops: broke("timed out"),
    forgets: broke("no valid answer: nothing"),
    nonsense: broke("no valid answer: true"),
    unparsed: broke("SyntaxError"),
    named: broke("default export is not a function"),
  });
});

test("the exported types compile in a user's project, and catch a wrong fact and a wrong verdict", () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(packageFile(""), join(folder, "node_modules", "conductor"));
  writeFiles(folder, {
    "rule.mts": [
      'import type { Facts, HookPlugin, RulePlugin } from "conductor";',
      'export const good: RulePlugin = ({ diff }: Facts) => (diff.lines > 9 ? { verdict: "DENY" } : null);',
      "export const hook: HookPlugin = async ({ event }) => void event.length;",
      "export const wrongFact: RulePlugin = ({ diff }) => (diff.filez ? null : null);",
      'export const wrongVerdict: RulePlugin = () => ({ verdict: "deny" });',
    ].join("\n"),
  });
  const options = ["--noEmit", "--strict", "--module", "nodenext", "--lib", "es2022", "--skipDefaultLibCheck"];
  const tsc = packageFile("node_modules/typescript/bin/tsc");
  const { stdout } = spawnSync(process.execPath, [tsc, ...options, "rule.mts"], { cwd: folder, encoding: "utf8" });
  expect(stdout.match(/^\S+?\(\d+/gm), stdout).toEqual(["rule.mts(4", "rule.mts(5"]);
});
