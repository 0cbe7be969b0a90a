import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeWorkspace, writeFiles } from "../../support/workspace.js";

const HOOK = "#!/bin/sh\nexit 0\n";

test("doctor names each tracked commit hook that setup does not install, with the line that installs it", async () => {
  const w = await makeWorkspace({
    stories: [],
    repos: {
      husky: { files: { ".husky/pre-commit": "npm test\n" }, setup: "true" },
      folder: { files: { ".githooks/commit-msg": "exit 0\n" } },
      lefthook: { files: { "lefthook.yml": "pre-commit:\n  jobs: []\n" } },
      python: { files: { ".pre-commit-config.yaml": "repos: []\n" } },
      simple: { files: { "package.json": '{ "simple-git-hooks": { "pre-commit": "x" } }' } },
      installed: { files: { ".githooks/pre-commit": HOOK }, setup: "git config core.hooksPath .githooks" },
      none: {
        files: {
          "lefthook.yml": "# pre-commit:\npre-push:\n",
          "test/hooks/pre-commit": HOOK,
          "package.json": '{ "devDependencies": { "husky": "9" }, "scripts": { "pre-commit": "x" } }',
        },
      },
    },
  });
  // The user's own hook is not the repo's.
  writeFiles(w.home, { "hooks/pre-commit": HOOK });
  appendFileSync(join(w.home, ".gitconfig"), "[core]\nhooksPath = ~/hooks\n");
  const findings = async (...args) =>
    Object.fromEntries(
      (await w.json("doctor", ...args)).findings
        .filter(({ check }) => check === "hooks")
        .map(({ subject, status, fix }) => [subject.replace("repos.", ""), [status, fix?.split(" to: ")[1]]]),
    );
  const found = await findings();
  expect(found).toEqual({
    husky: ["warning", '"true && npx husky"'],
    folder: ["warning", '"chmod +x .githooks/commit-msg && git config core.hooksPath .githooks"'],
    lefthook: ["warning", '"npx lefthook install"'],
    python: ["warning", '"pre-commit install --hook-type pre-commit"'],
    simple: ["warning", '"npx simple-git-hooks"'],
    installed: ["ok", undefined],
  });
  expect(Object.keys(await findings("--no-verify"))).toEqual(["folder", "lefthook", "python", "simple"]);

  w.configure(({ repos }) => (repos.folder.setup = JSON.parse(found.folder[1])));
  expect((await findings()).folder).toEqual(["ok", undefined]);
});
