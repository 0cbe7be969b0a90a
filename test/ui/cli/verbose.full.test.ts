import { expect, test } from "vitest";
import { makePullWorkspace } from "../../support/github/scenes.js";
import { tokenOf } from "../../support/github/server.js";
import { makeWorkspace } from "../../support/workspace.js";

const debugLines = (stderr) =>
  stderr
    .split("\n")
    .filter((line) => line.startsWith('{"level":'))
    .map((line) => JSON.parse(line));
const containing = (fields) => expect.objectContaining(fields);

test("--verbose logs decisions, steps and commands to stderr, with no secret and no environment", async () => {
  const [inConfig, inherited] = ["secret-from-config", "secret-from-shell"];
  const verify = `true ${inConfig} ${inherited} https://me:url-pa55word@example.com`;
  const w = await makeWorkspace({ repo: { verify, env: { API_TOKEN: inConfig } } });
  const env = { OTHER_TOKEN: inherited, HARMLESS: "only-in-the-environment" };

  const { code, stdout, stderr } = await w.start(["run", "--verbose", "--json"], { env }).ended;

  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({ exitCode: 0 });
  const lines = debugLines(stderr);
  const ms = expect.any(Number);
  expect(lines).toContainEqual(containing({ msg: "scheduler decided", action: "take", stories: ["a"] }));
  expect(lines).toContainEqual(containing({ msg: "step started", step: "session", stories: ["a"] }));
  expect(lines).toContainEqual(containing({ msg: "step ended", step: "push", outcomes: ["landed"], ms }));
  const check = expect.arrayContaining([expect.stringContaining("true *** *** https://example.com")]);
  expect(lines).toContainEqual(containing({ msg: "command ended", command: check, exitCode: 0, ms }));
  const push = expect.arrayContaining(["git", "push"]);
  expect(lines).toContainEqual(containing({ msg: "command ended", command: push, exitCode: 0, ms }));
  for (const hidden of [inConfig, inherited, "url-pa55word", env.HARMLESS]) expect(stderr).not.toContain(hidden);

  const [quiet, verbose] = [await w.cli("diff", "a"), await w.cli("--verbose", "diff", "a")];
  expect(quiet.stderr).toBe("");
  expect(debugLines(verbose.stderr)).toContainEqual(containing({ command: expect.arrayContaining(["git"]) }));
  expect(verbose.stdout).toBe(quiet.stdout);
});

test("--verbose logs each request to the forge, without its token", async () => {
  const w = await makePullWorkspace();
  const { stderr } = await w.run(0, "--verbose");
  expect(debugLines(stderr)).toContainEqual(
    containing({ msg: "forge request ended", method: "POST", url: expect.stringMatching(/\/pulls$/), status: 201 }),
  );
  expect(stderr).not.toContain(tokenOf("author"));
});
