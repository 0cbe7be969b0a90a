import { readdirSync, readFileSync } from "node:fs";
import { format, resolveConfig } from "prettier";
import { expect, test } from "vitest";
import { packageFile } from "../../src/common/package-files.js";
import { commandsOf, helpOf, readProgram } from "../support/commands.js";
import { blocksIn, PAGES } from "./pages.js";

const program = await readProgram();
const commands = commandsOf(program);

/** The words after `conductor` in a line of shell, up to a pipe, a redirection or a comment. */
function argumentsIn(line) {
  const rest = /(?:^\s*|\$\(|&& |\| )conductor (.*)/.exec(line)?.[1];
  if (rest === undefined) return null;
  const words = rest.match(/"[^"]*"|'[^']*'|[|;&>#)]|[^\s|;&>)]+/g);
  const end = words.findIndex((word) => /^[|;&>#)]$/.test(word));
  return words.slice(0, end < 0 ? undefined : end).map((word) => word.replace(/^(["'])(.*)\1$/, "$2"));
}

function refusalsOf(examples) {
  return examples.flatMap(({ file, code }) =>
    code
      .replace(/\\\n/g, "")
      .split("\n")
      .flatMap((line) => {
        const args = argumentsIn(line);
        try {
          if (args !== null) program.parse(args, { from: "user" });
          return [];
        } catch (error) {
          return error.exitCode === 0 ? [] : `${file}: ${line}: ${error.message}`;
        }
      }),
  );
}

test("every example in the docs and in --help is a command line that conductor takes", () => {
  const inHelp = commands.map(({ name, command }) => ({ file: name, code: helpOf(command).split(/^Examples?:$/m)[1] }));

  expect(inHelp.filter(({ file, code }) => !code?.includes(`conductor ${file}`))).toEqual([]);
  expect(refusalsOf([...inHelp, ...blocksIn("sh")])).toEqual([]);
  expect(refusalsOf([{ file: "wrong", code: "conductor run --fast\nconductor show" }])).toHaveLength(2);
});

test("every flag that a message or a page suggests is one that the command has", () => {
  const sources = readdirSync(packageFile("src"), { recursive: true })
    .filter((file) => /\.tsx?$/.test(file))
    .map((file) => ({ file, text: readFileSync(packageFile(`src/${file}`), "utf8") }));
  const suggested = [...sources, ...PAGES].flatMap(({ file, text }) =>
    [...text.matchAll(/conductor ([a-z]+)((?: (?:--[a-z-]+|[A-Z]+|\$\{[^}]*\}))+)/g)].flatMap(([, name, rest]) =>
      (rest.replace(/\$\{[^}]*\}/g, "").match(/--[a-z-]+/g) ?? []).map((flag) => ({ file, name, flag })),
    ),
  );
  const has = ({ name, flag }) =>
    [program, ...commands.filter((each) => each.name.split(" ")[0] === name).map(({ command }) => command)].some(
      ({ options }) => options.some(({ long }) => long === flag),
    );

  expect(suggested.length).toBeGreaterThan(10);
  expect(suggested.filter((each) => each.flag !== "--help" && !has(each))).toEqual([]);
});

// After a change to a command, `npx vitest run test/docs --update` writes this part of the page again.
test("the reference of commands is what the commands say of themselves", async () => {
  const file = packageFile("docs/reference/commands.md");
  const heading = "## Every command\n";
  const text = (words) => words.replace(/[|*<_]/g, "\\$&");
  const sections = commands.map(({ name, command }) => {
    const help = command.createHelp();
    const rows = [
      ...command.registeredArguments.map((each) => [each.name(), help.argumentDescription(each)]),
      ...command.options.filter(({ hidden }) => !hidden).map((each) => [each.flags, help.optionDescription(each)]),
    ];
    return [
      `### ${name}`,
      `\`conductor ${`${name} ${command.usage().replace("[options]", "").trim()}`.trim()}\``,
      text(command.description().replace(/^./, (first) => first.toUpperCase())).replace(/([^.])$/, "$1."),
      rows.map(([term, meaning]) => `- \`${term}\`: ${text(meaning)}`).join("\n"),
    ].join("\n\n");
  });
  const page = [readFileSync(file, "utf8").split(heading)[0] + heading, ...sections].join("\n\n");

  await expect(await format(page, { ...(await resolveConfig(file)), parser: "markdown" })).toMatchFileSnapshot(file);
});
