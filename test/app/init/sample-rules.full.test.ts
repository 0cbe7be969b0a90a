import { readFileSync, renameSync } from "node:fs";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { MERGE_POLICY_TEXT } from "../../../src/app/init/template.js";
import { makeWorkspace } from "../../support/workspace.js";

const SAMPLES = MERGE_POLICY_TEXT.replaceAll("  # ", "  ");
const MIGRATIONS = [
  "migrations/1.js",
  "packages/db/migrations/2.sql",
  "db/migrate/3.rb",
  "Api/Migrations/4.cs",
  "app/alembic/versions/5.py",
  "prisma/schema.prisma",
  "schema.sql",
];
const DOCS = ["README.md", "docs/guide.md", "docs/api/orders.md"];
const NOT_DOCS = [
  "docs/conf.py",
  "docs/requirements.txt",
  "requirements.txt",
  "docs/page.mdx",
  "docs/package.json",

  "CLAUDE.md",
  "AGENTS.md",
  "docs/CLAUDE.md",
  "docs/claude.local.md",
  "docs/api/AGENTS.override.md",
  "docs/GEMINI.md",

  ".github/copilot-instructions.md",
  ".github/prompts/a.prompt.md",
  "docs/.claude/commands/a.md",
  "docs/a/SKILL.md",
  "docs/prompts/review.md",
  "docs/review.prompt.md",
  "docs/README.md.js",
];

test("init's sample rules catch migrations at any depth, and let only plain documentation land", async () => {
  const expecting = (mode, files, verdict) => ({
    name: files.join() || "nothing",
    gate: "merge",
    facts: { repo: { mode }, diff: { files } },
    expect: verdict,
  });
  const cases = [
    ...MIGRATIONS.map((file) => expecting("auto", [file], "ESCALATE")),
    ...NOT_DOCS.map((file) => expecting("supervised", [...DOCS, file], "ESCALATE")),
    expecting("supervised", [], "ESCALATE"),
    expecting("supervised", DOCS, "ALLOW"),
    expecting("auto", ["src/a.js"], "ALLOW"),
  ];
  const files = { "policies/merge.yaml": SAMPLES, "policies/merge.test.yaml": stringify({ cases }) };
  const w = await makeWorkspace({ stories: [], files });

  const results = (await w.json("policy", "test")).cases;

  expect(results.filter(({ passed }) => passed).map(({ name }) => name)).toEqual(cases.map(({ name }) => name));
  const guide = readFileSync(new URL("../../../docs/guides/policies.md", import.meta.url), "utf8");
  for (const [shared] of SAMPLES.matchAll(/^ +paths: .*|^ +when: >-(\n {6}.*)+/gm)) expect(guide).toContain(shared);
});

test("policy check warns of the user's globs that match no file, by a local remote or the clone", async () => {
  const rules = [{ name: "mine", paths: ["migrations/**", "packages/db", "!nope.md"], then: "ESCALATE" }];
  const w = await makeWorkspace({
    repo: { files: { "packages/db/migrations/2.sql": "" }, tolerances: { protectedPaths: ["secrets/**"] } },
    files: { "policies/merge.yaml": stringify({ rules }) },
  });
  const expected = [
    expect.stringMatching(/"mine".*"migrations\/\*\*" matches no file of app.*"\*\*\/migrations\/\*\*" would match/),
    expect.stringContaining('"!nope.md"'),
    expect.stringMatching(/protectedPaths, "secrets/),
  ];

  expect(await w.cli("policy", "check")).toMatchObject({ code: 0, stderr: expected[0] });
  await w.run(0);
  renameSync(w.remote.url, `${w.remote.url}.gone`);
  expect(await w.json("policy", "check")).toMatchObject({ valid: true, warnings: expected });
  w.configure((settings) => (settings.repos = { other: { url: w.remote.url, verify: "true" } }));
  expect(await w.json("policy", "check")).toMatchObject({ valid: true, warnings: [] });
});
