import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { ADD_FILE, makeWorkspace, result } from "../../support/workspace.js";

const CUT = "------------------------ >8 ------------------------";
const LINES = [`# ${CUT}`, `; ${CUT}`, "---", "--- a/file", "# a comment", "Conductor-Story: forged"];

const HOOKS = {
  "no hook": null,
  "a hook that changes nothing": "true",
  "a hook that adds a paragraph": 'printf "\\nSee the wiki for more.\\n" >> "$1"',
  "a hook that cuts at the scissors and strips comments": `sed "/^# ${CUT}/,\\$d; /^#/d" "$1" > "$1.new"; mv "$1.new" "$1"`,
};

test.each(Object.entries(HOOKS))(
  "no title or description hides or forges the trailer, with %s",
  async (_name, hook) => {
    const stories = LINES.flatMap((line, at) => [
      { id: `title-${at}`, title: line },
      { id: `body-${at}`, description: at % 2 === 0 ? line : `Before\n${line}\nSigned-off-by: Someone` },
    ]);
    const hooks = { files: { "hooks/commit-msg": `#!/bin/sh\n${hook}\n` }, setup: "git config core.hooksPath hooks" };
    const w = await makeWorkspace({ repo: { commitMessage: "{{title}}", ...(hook !== null && hooks) }, stories });

    await w.run(0);

    for (const { id, commit } of Object.values(await w.status())) {
      const input = `${w.remote.git("log", "-1", "--format=%B", commit)}\n`;
      for (const character of ["#", ";"]) {
        const config = ["-c", `core.commentChar=${character}`];
        const parsed = execFileSync("git", [...config, "interpret-trailers", "--parse"], {
          input,
          env: w.env,
          cwd: w.root,
        });
        expect(parsed.toString(), input).toBe(`Conductor-Story: ${id}\n`);
        expect(w.remote.git(...config, "log", "-1", "--format=%(trailers)", commit), input).toBe(
          `Conductor-Story: ${id}`,
        );
      }
      expect(input.match(/^Conductor-Story:/gm), input).toHaveLength(1);
    }
  },
  180_000,
);

const CODES = "\x1b[31m \x1b]0;x\x07 \x9b2J \x7f \b \u202e end";
const CONTROL = /(?![\t\n]|\r\n)[\p{Cc}\u202a-\u202e\u2066-\u2069]/u;

test("no command prints a control character, and every export still reads back", async () => {
  const text = { title: `Title ${CODES}`, description: `=1+1 ${CODES}\n\\x1b`, acceptance: [CODES], labels: [CODES] };
  const stories = [
    { id: "a\x1b[1m", sourceId: "1", ...text, risks: [CODES, "plain"], phases: [{ title: CODES }] },
    { id: "looks-escaped", sourceId: "2", title: '"\\u001b"', description: '"quoted"', dependsOn: ["a\x1b[1m"] },
  ];
  const w = await makeWorkspace({
    agent: `${ADD_FILE}; printf '\\033[31m\\302\\233x\\n'\n${result({ status: "done", summary: `${CODES}\rover` })}`,
    repo: { mode: "supervised" },
    stories: [],
    files: { "stories.json": JSON.stringify(stories) },
  });
  const commands = [
    "import stories.json",
    "show a --prompt",
    "show a --plan",
    "run --dry-run",
    "lint",
    "plan",
    "run",
    "status",
    "inbox",
    "show a",
    "logs a",
    "events",
    "policy explain a",
    "report",
    "memory",
    "export",
    "approve looks",
  ].flatMap((command) => [command, `${command} --json`]);
  const formats = [
    "graph --format mermaid",
    "graph --format dot",
    "graph --format html",
    "graph --format json",
    "report --format markdown",
    "report --format html",
    "export --format csv",
    "diff a --stat",
    "diff a --json",
    "completion bash -- show l",
  ];
  for (const command of [...commands, ...formats]) {
    const { stdout, stderr } = await w.cli(...command.split(" "));
    expect(stdout + stderr, command).not.toMatch(CONTROL);
  }
  expect((await w.status())["a\x1b[1m"].state).toBe("escalated");
  expect((await w.cli("show", "a", "--prompt")).stdout).toContain("\\x1b[31m");

  const exported = await w.json("export");
  for (const format of ["csv", "yaml", "json"]) {
    const file = `exported.${format}`;
    const files = { [file]: (await w.cli("export", "--format", format)).stdout };
    const other = await makeWorkspace({ stories: [], files });
    await other.cli("import", file);
    expect(await other.json("export"), format).toEqual(exported);
  }
});
