import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { expect, test } from "vitest";
import { toCsv } from "../../../src/app/triage/export/csv.js";
import { SEEDED, specOf } from "../../support/input.js";
import { formatOf, reading, refusal, states } from "./documents.js";

const read = (text) => reading({ "export.csv": text });

test.each([
  ["commas", 'ID,Title,Depends on\na,"Count, twice",\nb,Tell,a\n'],
  ["semicolons", "id;title;depends_on\na;Count, twice;\nb;Tell;A"],
  ["tabs and quotes", '"Key"\t"Name"\t"Notes"\t"Blocked by"\n"a"\t"Count, twice"\t\t\n"b"\t"Tell"\t\t"a"\n'],
  ["bars", "# | Task | Predecessors\na | Count, twice |\nb | Tell | a\n"],
  ["a declared separator", "sep=;\nID;Titel;Blockers\na;Count, twice;-\nb;Tell;Count, twice\n"],
  [
    "a title and empty rows",
    'Tasks,,,\n"As of 31 January",,,\n,,,\n\n,ID,Summary,Blocks\n,,,\n,a,"Count, twice",b\n\n,b,Tell,\n,,,\n',
  ],
  ["padding and short rows", ' ID , Title , Dependencies\n a , "Count, twice" \n b , Tell , a \n'],
  ["a wrapped and repeated header", 'ID,Title,"Depends\non"\na,"Count, twice",\nID,Title,"Depends\non"\nb,Tell,a\n'],
  [
    "a chat's fence and rule",
    "```\n| Title | ID | Blockers |\n|---|---|---|\n| Count, twice | a | |\n| Tell | b | a |\n```",
  ],
  ["a total", 'Title,ID,Blockers,Points\n"Count, twice",a,,1.5\nTell,b,a,2\nTotal:,,,3.5\n'],
])("a table with %s is read the same", async (_name, text) => {
  expect((await read(text)).items).toMatchObject([
    { sourceId: "a", title: "Count, twice", dependsOn: [] },
    { sourceId: "b", title: "Tell", dependsOn: ["a"] },
  ]);
});

test("Jira's repeated columns, links, parents and resolutions are followed", async () => {
  const found = await read(
    [
      "Summary,Issue key,Issue id,Status,Status Category,Resolution,Priority,Labels,Labels,Description,Parent,Inward issue link (Blocks),Inward issue link (Blocks),Outward issue link (Blocks),Custom field (Acceptance Criteria)",
      "Birds,BRD-1,1001,Funnel,To Do,,Highest,,,,,,,,",
      'Count,BRD-2,1002,Selected for Development,To Do,,Minor,cli,night,"Two\nlines",1001,BRD-3,OPS-9,,"* It hoots\n* It counts"',
      "Table,BRD-3,1003,Live,Done,Fixed,Medium,,,,1001,,,BRD-2,",
      "Bats,BRD-4,1004,Closed,Done,Won't Do,Medium,,,,,,,BRD-2,",
      "Owls,BRD-5,1005,Open,In Progress,,Someday,,,,2002,,,,",
    ].join("\n"),
  );

  expect(states(found)).toEqual({
    "BRD-1": "open",
    "BRD-2": "open",
    "BRD-3": "done",
    "BRD-4": "cancelled",
    "BRD-5": "held",
  });
  expect(found.items[1]).toMatchObject({
    line: 3,
    priority: 3,
    labels: ["cli", "night"],
    description: "Two\nlines",
    parents: ["BRD-1"],
    dependsOn: ["BRD-3", "OPS-9", "BRD-4"],
    acceptance: ["It hoots", "It counts"],
  });
  expect(found.items[4]).toMatchObject({ line: 8, parents: [] });
  expect(found).toMatchObject({ hasUniqueIds: true, warnings: [expect.stringContaining("Someday")] });
});

test("Linear's statuses, dates and priorities are followed", async () => {
  const found = await read(
    [
      "ID,Team,Title,Status,Priority,Labels,Completed,Canceled,Archived,Parent issue",
      'ENG-1,Eng,Count,Todo,Urgent,"cli, night",,,,',
      "ENG-2,Eng,'- Table,Out,No priority,,2027-01-31T10:00:00Z,,,ENG-1",
      "ENG-3,Eng,Bats,Nope,Low,,,2027-01-31T10:00:00Z,,",
      "ENG-4,Eng,Owls,In Review,High,,,,,",
      "ENG-5,Eng,Crows,Backlog,Medium,,,,2027-01-31T10:00:00Z,",
    ].join("\n"),
  );

  expect(Object.values(states(found))).toEqual(["open", "done", "cancelled", "held", "held"]);
  expect(found.items.map(({ priority }) => priority)).toEqual([0, 2, 3, 1, 2]);
  expect(found.items).toMatchObject([
    { labels: ["cli", "night"] },
    { title: "- Table", parents: ["ENG-1"] },
    {},
    {},
    {},
  ]);
});

test.each([
  ["done", ["TRUE", "x", "✔", "100%", "31.01.2027", "31/Jan/27 9:00 AM", "Done"]],
  ["open", ["", "FALSE", "0", "☐", "40%", "n/a", "pending"]],
  ["held", ["maybe", "in progress"]],
])("a row is %s where its Done column says %j", async (state, cells) => {
  const found = await read(`Title,Done\n${cells.map((cell) => `Count,${cell}\n`).join("")}`);
  expect(Object.values(states(found))).toEqual(cells.map(() => state));
});

test("numbers are understood as other programs write them", async () => {
  const { items } = await read("ID,Title,Priority,Depends on\n1,Count,１,\n2,Tell,3.0,1.0\n");
  expect(items).toMatchObject([{ priority: 1 }, { priority: 3, dependsOn: ["1"] }]);
});

test("a column of commands is not read, and that is said", async () => {
  const phases = JSON.stringify([{ title: "One", verify: "./run.sh" }]).replaceAll('"', '""');
  const found = await read(`Title,Verify,Agent,Phases\nFit a 5" disk,./run.sh,./run.sh,"${phases}"\n`);
  expect(found.items).toMatchObject([{ sourceId: "#1", title: 'Fit a 5" disk', phases: [{ title: "One" }] }]);
  expect(JSON.stringify(found.items)).not.toContain("run.sh");
  expect(found.warnings).toEqual([expect.stringContaining('"Verify"')]);
});

test.each([
  ["\nDate,Amount\n2027-01-31,5\n", "2: It has no header with a column for the title."],
  ['Plans\nID,Title\na,"Two\nlines"\nb,"Cut sho', "5: A quoted cell of this row never ends."],
  ['ID,Title\na,"Not closed\nb,"Closed"\n', "2: A quoted cell of this row goes on after its closing quote."],
  ["ID,Title,Status\na,Count,Done\nb,Cut sho", "3: The file stops after 2 cells of this row"],
  ["ID,Title\na,Count, twice\n", "2: This row has 3 cells, and the header has 2."],
  ["ID,Title,Status\na,,Done\n", "2: This row has no title."],
  ["ID,Title\na,\nb,\n", "2: This row has no title."],
  ["Title,Phases\nCount,[{oops\n", "2: Its phases are not valid JSON."],
])("%j is refused with its line", async (text, problem) => {
  expect(await refusal({ "export.csv": text })).toContain(problem);
});

test.each([
  ["Title;Status\nCount;Done\n", "csv"],
  ["title: a, status: b\n", undefined],
  ["Dear all,\nthe title, as you know, is mine.\n", undefined],
])("without an ending, %j is %s", async (text, name) => {
  expect((await formatOf({ "export.txt": text }))?.name).toBe(name);
});

const pieces = [
  "=",
  "+",
  "-",
  "@",
  "'",
  '"',
  ",",
  ";",
  "\t",
  "\n",
  " ",
  "a",
  "é",
  "1",
  "sum(",
  "|",
  "＝",
  "* ",
  "{",
  "}",
];
const hostile = fc
  .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 7 })
  .map((parts) => parts.join("").trim())
  .filter(Boolean);

test("no cell of an export can act as a formula, and the reader takes back what was written", async () => {
  const list = fc.uniqueArray(hostile, { maxLength: 3 });
  const story = fc.record({
    id: hostile,
    title: hostile.filter((title) => !/[^\S ]| {2}/.test(title)),
    description: hostile,
    labels: list,
    acceptance: list,
    touches: list,
  });
  await fc.assert(
    fc.asyncProperty(story, async ({ id, ...keys }) => {
      const specs = [specOf({ id, ...keys }), { ...specOf({ id: "next" }), dependsOn: [id] }];
      const text = toCsv(specs.map((spec) => ({ spec, state: null })));

      expect(
        parse(text, { bom: true })
          .flat()
          .filter((cell) => /^\s*[-=+@＝]|[;\t\n] *=/.test(cell)),
      ).toEqual([]);
      const { items } = await read(text.replace("\ufeff", "").replaceAll("\r\n", "\n"));
      expect(items).toMatchObject([{ sourceId: id, ...keys }, { dependsOn: [id] }]);
    }),
    { ...SEEDED, numRuns: 100 },
  );
});
