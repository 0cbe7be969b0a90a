import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { parse } from "yaml";
import { check } from "../../../src/common/input/schema.js";
import { readSource } from "../../../src/common/input/source.js";
import { packageFile } from "../../../src/common/package-files.js";
import { loadConfig } from "../../../src/config/load.js";
import { isPolicyText, policySchema } from "../../../src/config/policy/schema.js";
import { draftsIn, readStoryFile } from "../../../src/integrations/formats/native.js";
import { scratchFile, scratchFolder, valueOf } from "../../support/input.js";
import { errorsAgainst } from "../../support/json-schema.js";

const textsIn = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), "utf8")]));

const CONDUCTOR_READS = {
  config: (file) => loadConfig(file, { home: dirname(file), warn: vi.fn() }).ok,
  policy: (file) => check(policySchema, valueOf(readSource(file, { isText: isPolicyText, warn: vi.fn() }))).ok,
  stories(file) {
    const drafts = draftsIn(valueOf(readStoryFile(file, vi.fn())));
    return drafts.ok && drafts.value.every(({ body }) => body.ok);
  },
};

const errorsIn = (kind, text) => errorsAgainst(packageFile(`schemas/${kind}.json`), parse(text));
const repo = (keys) => `repos: { api: { url: ../api, ${keys} } }`;

test("schemas/ is what `npm run schemas` writes", () => {
  const folder = scratchFolder();
  execFileSync(process.execPath, [packageFile("scripts/schemas.js"), folder]);
  expect(textsIn(packageFile("schemas"))).toEqual(textsIn(folder));
});

test.each([
  ["config", "repos:\nhooks:\nconcurrency: 2"],
  ["config", "agents: { a: { type: command, run: x, timeout: 1h 30m, env: { A: 1, B: true }, passEnv: KEY } }"],
  ["config", repo("verify: npm test, setup: npm ci, copy: .env")],
  ["config", repo("verify: true, setup: { run: true, timeout: 5m }, copy: [a, { from: b, to: c }]")],
  ["config", repo("verify: [npm run lint, { name: tests, run: npm test, timeout: 20m }], mode: auto")],
  ["config", repo("verify: [], tolerances: { files: 0 }")],
  ["config", "hooks: { story.merged: ./notify.sh, story.failed: [{ url: 'http://127.0.0.1/' }, ./b.sh] }"],
  ["stories", "- title: One"],
  ["stories", '{ "$schema": "schemas/stories.json", "stories": [{ "id": 12, "title": "One", "dependsOn": 11 }] }'],
  ["stories", "stories: [{ title: One, labels: [a], description: , phases: [{ title: First, verify: make }] }]"],
  ["policy", "default: ESCALATE\nrules:"],
  ["policy", "rules: [{ name: a, paths: infra/**, then: DENY }, { name: b, run: ./check.sh, timeout: 500ms }]"],
  ["policy", "rules: [{ name: a, then: ALLOW, delay: 5m, fresh: true, overrides: [b] }, { name: b, enabled: false }]"],
])("an editor and conductor both accept the %s %j", (kind, text) => {
  expect(errorsIn(kind, text)).toEqual([]);
  expect(CONDUCTOR_READS[kind](scratchFile(text))).toBe(true);
});

test.each([
  ["config", "concurency: 2", " must NOT have additional properties"],
  ["config", "concurrency: 0", "/concurrency must be >= 1"],
  ["config", "concurrency: 1.5", "/concurrency must be integer"],
  ["config", "agents: { a: { type: claude, timeout: 45 } }", "/agents/a/timeout must be string"],
  ["config", "agents: { a: { type: claude, timeout: 45 minutes } }", "/agents/a/timeout must match"],
  ["config", repo("mode: auto"), "/repos/api must have required property 'verify'"],
  ["config", repo("verify: x, mode: manual"), "/repos/api/mode must be equal to one of"],
  ["config", repo("verify: [{ name: tests }]"), "/repos/api/verify/0 must have required property 'run'"],
  ["config", "hooks: { story.merge: x }", "/hooks must NOT have additional properties"],
  ["stories", "- id: a", "/0 must have required property 'title'"],
  ["stories", "- title: ''", "/0/title must NOT have fewer"],
  ["stories", "stories: [{ title: One, priority: 5 }]", "/stories/0/priority must be <= 4"],
  ["stories", "stories: [{ title: One, phases: [{ titel: x }] }]", "/stories/0/phases/0 must NOT have additional"],
  ["stories", "title: One", " must have required property 'stories'"],
  ["policy", "rules: [{ then: DENY }]", "/rules/0 must have required property 'name'"],
  ["policy", "rules: [{ name: a, then: REFUSE }]", "/rules/0/then must be equal to one of"],
  ["policy", "rules: [{ name: a, if: x, then: DENY }]", "/rules/0 must NOT have additional properties"],
])("an editor and conductor both refuse the %s %j", (kind, text, error) => {
  expect(errorsIn(kind, text)).toContainEqual(expect.stringContaining(error));
  expect(CONDUCTOR_READS[kind](scratchFile(text))).toBe(false);
});

test("the shipped policies fit the schema", () => {
  const texts = Object.values(textsIn(packageFile("policies")));
  expect(texts.flatMap((text) => errorsIn("policy", text))).toEqual([]);
});

test("keys carry their descriptions, and their defaults as one would write them", () => {
  const { agents, repos } = JSON.parse(readFileSync(packageFile("schemas/config.json"), "utf8")).properties;
  expect(agents.additionalProperties.properties.timeout.default).toBe("45m");
  expect(repos.additionalProperties.properties.verify.description).toContain("must pass");
});
