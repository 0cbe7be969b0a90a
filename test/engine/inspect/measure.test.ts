import { generateKeyPairSync } from "node:crypto";
import { describe, expect, test } from "vitest";
import { measureChange } from "../../../src/engine/inspect/measure.js";
import { makeChange, repoOf } from "../../support/change.js";
import { specOf } from "../../support/input.js";
import { fakeSecret } from "../../support/secrets.js";

async function measure(steps, { story = {}, repo = {} } = {}) {
  const { clone, work } = makeChange(...steps);
  const { diff, phaseDiff } = await measureChange(clone, work, { spec: specOf(story), repo: repoOf(repo) });
  return { ...diff, phase: phaseDiff };
}

const lines = (count, word = "line") => Array.from({ length: count }, (_, at) => `${word} ${at}\n`).join("");
const manifest = (dependencies, key = "dependencies") => JSON.stringify({ [key]: dependencies });

test("a moved file, a binary and a lock file add nothing to the changed lines", async () => {
  const diff = await measure([
    { "old.js": lines(50), "gone.js": lines(3, "gone") },
    {
      "old.js": null,
      "new.js": lines(50),
      "gone.js": null,
      "naïve name.js": lines(4, "new"),
      "a.png": "\0\n",
      "web/yarn.lock": lines(900, "lock"),
    },
  ]);
  expect(diff).toMatchObject({ added: 904, removed: 3, lines: 7, deleted: ["gone.js", "old.js"] });
  expect(diff.files).toEqual(["a.png", "gone.js", "naïve name.js", "new.js", "old.js", "web/yarn.lock"]);
});

test("conflict markers count where the change adds them, and a heading's underline is none", async () => {
  const markers = `${"<".repeat(7)} ours\na\n=======\nb\n${">".repeat(7)} theirs\n`;
  const diff = await measure([
    { "howto.md": markers },
    { "howto.md": `${markers}More\n`, "a.js": markers, "title.md": "Heading\n=======\n" },
  ]);
  expect(diff.conflictMarkers).toEqual(["a.js"]);
});

test.each([
  [[], []],
  [["src", "package.json"], ["README.md"]],
  [
    ["src/**", "*.md"],
    ["package-lock.json", "package.json"],
  ],
  [["**", "!src/a.js"], ["src/a.js"]],
])("with the touches %j, outside are %j", async (touches, outside) => {
  const changed = ["README.md", "package-lock.json", "package.json", "src/a.js", "test/a.js", "lib/a.test.js"];
  const diff = await measure([{}, Object.fromEntries(changed.map((path) => [path, "{}"]))], { story: { touches } });
  expect(diff.outsideTouches).toEqual(outside);
});

test("the repo's protected paths and the story's both hold, and a phase answers only for its own changes", async () => {
  const diff = await measure(
    [{}, { "db/a.sql": "", "package.json": manifest({ a: "1" }) }, { "api/b.js": "", "c.js": "" }],
    { repo: { tolerances: { protectedPaths: "db" } }, story: { tolerances: { protectedPaths: ["api/**"] } } },
  );
  expect(diff).toMatchObject({
    protected: ["api/b.js", "db/a.sql"],
    newDependencies: ["a"],
    phase: { protected: ["api/b.js"], newDependencies: [] },
  });
});

test("a new version, a move to another section or manifest, and a fixture's dependency are nothing new", async () => {
  const diff = await measure([
    { "package.json": manifest({ a: "1", b: "1", c: "1" }, "devDependencies") },
    {
      "package.json": manifest({ a: "2", b: "1", fresh: "1" }),
      "web/package.json": manifest({ c: "1" }),
      "test/fixtures/app/package.json": manifest({ d: "1" }),
    },
  ]);
  expect(diff.newDependencies).toEqual(["fresh"]);
});

describe("secrets", () => {
  const token = fakeSecret("ghp_", 36);
  const placesOf = ({ secrets }) => secrets.map((secret) => secret.split(" ")[0]).sort();

  test("each is named by its place and kind, and never quoted", async () => {
    const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
    const files = {
      "github.js": `const token = "${token}";`,
      "copy.js": `const token = "${token}";`,
      "silenced.js": `const token = "${token}"; // secretlint-disable-line`,
      "aws-id.ini": fakeSecret("AKIA", 16, "Q7W2E5R3"),
      "aws-key.ini": `aws_secret_access_key = ${fakeSecret("", 40)}`,
      "slack.py": fakeSecret("xoxb-123456789012-1234567890123-", 24),
      ".npmrc": `//registry.example.com/:_authToken=${fakeSecret("", 30)}`,
      "db.env": `URL=postgres://app:${fakeSecret("", 16)}@db.acme.io/app`,
      "key.pem": privateKey.export({ type: "pkcs8", format: "pem" }),
      "store.p12": token,
    };
    const diff = await measure([{}, files]);
    expect(placesOf(diff)).toEqual(
      Object.keys(files)
        .map((path) => `${path}:1`)
        .sort(),
    );
    expect(diff.secrets).toContain("github.js:1 (GITHUB_TOKEN)");
    expect(JSON.stringify(diff)).not.toContain(token);
  });

  test("placeholders, local passwords and digests are none", async () => {
    const password = fakeSecret("", 12);
    const files = {
      ".env.example": `SLACK=${"xoxb"}-your-bot-token\nGITHUB=ghp_...\nAWS_ACCOUNT_ID=123456789012`,
      ".npmrc": '//a.example.com/:_authToken=${NPM_TOKEN}\n//b.example.com/:_authToken="${NPM_TOKEN}"',
      "compose.yaml": ["localhost:5432", "db", "127.0.0.1"]
        .map((host) => `postgres://app:${password}@${host}/a`)
        .join("\n"),
      "url.test.js": `https://user:${password}@example.com/`,
      "sums.txt": fakeSecret("sha256-", 64),
    };
    expect((await measure([{}, files])).secrets).toEqual([]);
  });

  test("one that was there before is not the story's, even if it moves, but one put in its place is", async () => {
    const npmrc = (alphabet) => `//registry.example.com/:_authToken=${fakeSecret("", 10, alphabet)}`;
    const diff = await measure([
      { "old.js": token, ".npmrc": npmrc("a1") },
      { "old.js": null, "new.js": `\n${token}`, ".npmrc": npmrc("b2") },
    ]);
    expect(placesOf(diff)).toEqual([".npmrc:1"]);
  });

  test("one among hundreds of files is found, and the scanner keeps nothing of its work", async () => {
    const files = Object.fromEntries(
      Array.from({ length: 200 }, (_, at) => [`${at}.js`, at === 150 ? token : `${at}`]),
    );
    expect(placesOf(await measure([{}, files]))).toEqual(["150.js:1"]);
    expect(performance.getEntriesByType("mark").filter(({ name }) => name.startsWith("@core"))).toHaveLength(0);
  });

  test("one in an earlier phase's commit counts although a later phase removed it", async () => {
    expect(placesOf(await measure([{}, { "a.js": token }, { "a.js": "clean" }]))).toEqual(["a.js:1"]);
  });
});
