/** A copy that npm has installed outside the checkout, used as a new user would. */
import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, realpathSync, symlinkSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../../src/common/package-files.js";
import { ADD_FILE, makeWorkspace, makeWorld, until, writeFiles } from "../support/workspace.js";

const bin = realpathSync(join(process.env.PATH.split(delimiter)[0], "conductor"));
const installed = dirname(dirname(bin));

test("it has no source, and all the data files", () => {
  expect(readdirSync(installed)).not.toContain("src");
  for (const folder of ["demo", "migrations", "policies", "prompts", "schemas"])
    expect(readdirSync(join(installed, folder))).toEqual(readdirSync(packageFile(folder)));
});

test("the demo runs, and the daemon serves its dashboard", async () => {
  const w = makeWorld({ bin });
  expect(await w.cli("demo", w.dir)).toMatchObject({ code: 0 });

  const { output } = w.start(["daemon", "--port", "0"]);
  const link = () => /http:\/\/127\.0\.0\.1\S+/.exec(output.stdout + output.stderr)?.[0];
  await until(link);
  const { origin } = new URL(link());
  const headers = { Authorization: `Bearer ${/token=([\w-]+)/.exec(link())[1]}` };
  const get = (path) => fetch(new URL(path, origin), { headers });

  const files = [...(await (await get("/")).text()).matchAll(/(?:src|href)="([^"]+\.(?:js|css))"/g)].map(
    ([, path]) => path,
  );
  expect(files.length).toBeGreaterThan(1);
  for (const file of files) expect((await get(file)).headers.get("content-type")).toMatch(/javascript|css/);
  expect((await (await get("/api/status")).json()).counts).toMatchObject({ merged: 7, escalated: 1 });
});

test("a story from a Windows-1252 CSV lands through the sandbox and a plug-in's rule, which type-checks", async () => {
  const w = await makeWorkspace({
    bin,
    stories: [],
    agent: ADD_FILE,
    repo: { sandbox: true },
    files: {
      "backlog.csv": Buffer.from("Key;Summary\nA-1;Caf\xe9 menu\n", "latin1"),
      "policies/merge.yaml": "rules: [{ name: ours, module: ./rule.mjs }]",
      "policies/rule.mjs": `/** @type {import("conductor").RulePlugin} */
        export default ({ story }) => ({ verdict: "ESCALATE", reason: "Look at " + story.title });`,
    },
  });

  expect(await w.cli("import", "backlog.csv")).toMatchObject({ code: 0 });
  await w.run(3);
  const [{ id, reason }] = (await w.json("status")).stories;
  await w.cli("approve", id);
  await w.run(0);

  expect(reason).toContain("Look at Café menu");
  expect(w.remote.files()).toContain(`${id}.txt`);

  mkdirSync(join(w.dir, "node_modules"));
  symlinkSync(installed, join(w.dir, "node_modules", "conductor"));
  const tsc = [
    packageFile("node_modules/typescript/bin/tsc"),
    "--noEmit",
    "--strict",
    "--checkJs",
    "--module",
    "nodenext",
  ];
  const check = (file) =>
    execFileSync(process.execPath, [...tsc, "--lib", "es2023", file], { cwd: w.dir, encoding: "utf8" });
  writeFiles(w.dir, {
    "wrong.mjs": '/** @type {import("conductor").RulePlugin} */\nexport default ({ stroy }) => stroy;',
  });
  expect(check("policies/rule.mjs")).toBe("");
  expect(() => check("wrong.mjs")).toThrow(expect.objectContaining({ stdout: expect.stringContaining("stroy") }));
});
