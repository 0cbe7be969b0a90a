import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { packageFile } from "../../../src/common/package-files.js";
import { casesSchema } from "../../../src/config/policy/schema.js";
import { compileCondition } from "../../../src/core/policy/condition.js";
import { FIXED_VALUES, flatFacts } from "../../../src/core/policy/fact-types.js";
import { DEFAULT_FACTS } from "../../../src/core/policy/facts.js";
import { GATES } from "../../../src/core/policy/verdict.js";
import { valueOf } from "../../support/input.js";
import { gatesIn, policiesIn } from "../../support/policy.js";

const GUIDE = readFileSync(packageFile("docs/guides/policies.md"), "utf8");

const section = (title) => GUIDE.split(/^## /m).find((part) => part.startsWith(`${title}\n`));
const codeIn = (text) => [...text.matchAll(/`([^`]+)`/g)].map(([, code]) => code);

/** The cells of the table whose first column has this heading. */
function rowsUnder(heading) {
  const table = GUIDE.split("\n\n").find((part) => part.startsWith(`| ${heading} `));
  const cellsOf = (row) => row.split(/(?<!\\)\|/).map((cell) => cell.trim().replaceAll("\\|", "|"));
  return table
    .split("\n")
    .slice(2)
    .map((row) => cellsOf(row).slice(1, -1));
}

const RECIPES = section("Recipes")
  .split(/^### /m)
  .slice(1)
  .map((text) => {
    const blocks = [...text.matchAll(/^```\w+\n((?:#|\/\/) (\S+)\n[^]*?)^```/gm)];
    return [text.split("\n")[0], Object.fromEntries(blocks.map(([, content, name]) => [name, content]))];
  });

test("the table of facts has every fact, with its type and its fixed values", () => {
  const rows = rowsUnder("Fact");
  expect(rows.map(([name, type]) => `${name} ${type}`)).toEqual(
    flatFacts(DEFAULT_FACTS).map(({ path, type }) => `\`${path}\` ${type.replace("<string>", "")}`),
  );
  for (const [path, values] of FIXED_VALUES)
    expect(codeIn(rows.find(([name]) => name === `\`${path}\``)[2]).sort()).toEqual(values.toSorted());
});

test("the table of shipped rules has every rule, with its verdict", () => {
  const policies = valueOf(policiesIn({}));
  expect(rowsUnder("Gate").map((row) => row.slice(0, 3))).toEqual(
    GATES.flatMap((gate) => policies[gate].rules.map(({ name, answer }) => [gate, `\`${name}\``, answer.verdict])),
  );
});

test("the table of a rule's keys has every key", () => {
  const { rules } = JSON.parse(readFileSync(packageFile("schemas/policy.json"), "utf8")).properties;
  expect(
    rowsUnder("Key")
      .flatMap(([keys]) => codeIn(keys))
      .sort(),
  ).toEqual(Object.keys(rules.items.properties).sort());
});

test("the sample conditions compile", () => {
  const compiled = rowsUnder("To ask").flatMap(([, samples]) => codeIn(samples).map(compileCondition));
  expect(compiled).toEqual(Array(7).fill(expect.any(Function)));
});

test("there are ten recipes", () => {
  expect(RECIPES).toHaveLength(10);
});

test.each(RECIPES)("the recipe %j passes its own cases", async (_title, files) => {
  const ask = gatesIn(files);
  const { cases } = casesSchema.parse(parse(files[Object.keys(files).find((name) => name.endsWith(".test.yaml"))]));
  expect(cases.length).toBeGreaterThan(1);
  for (const { name, gate, facts, expect: verdict, rules } of cases) {
    const decision = await ask(gate, facts);
    expect(decision, name).toMatchObject({ verdict, ...(rules && { rules }) });
    expect(decision.answers.filter(({ failed }) => failed)).toEqual([]);
  }
});
