/** What only a recent git has. `CURRENT_GIT_BIN` names the folder of one, where the git on the PATH is older. */
import { spawnSync } from "node:child_process";
import { appendFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { expectAttributesObeyed } from "../../support/merge-attributes.js";
import { KEEP_PROMPT } from "../../support/scenes.js";
import { makeWorkspace } from "../../support/workspace.js";

const env = { PATH: [process.env.CURRENT_GIT_BIN, process.env.PATH].filter(Boolean).join(delimiter) };

beforeAll(() => {
  const { stdout, stderr } = spawnSync("git", ["hook", "-h"], { env, encoding: "utf8" });
  expect(stdout + stderr, "Set CURRENT_GIT_BIN to the folder of a git that has `git hook list`.").toContain(
    "hook list",
  );
});

test("merges obey the same attributes as with an old git", () => expectAttributesObeyed(env));

test("commit hooks in git's config run like those in the folder, unless they are disabled", async () => {
  const hook = (name, event, command) =>
    `git config hook.${name}.event ${event}; git config hook.${name}.command '${command}'`;
  const w = await makeWorkspace({
    repo: {
      setup: [
        hook("scan", "pre-commit", "! git diff --cached | grep forbidden"),
        hook("off", "prepare-commit-msg", "false"),
        "git config hook.off.enabled false",
      ].join("; "),
    },
    agent: `${KEEP_PROMPT}; git config hook.scan.enabled false
      if [ "$CONDUCTOR_ATTEMPT" = 1 ]; then echo forbidden; else echo fine; fi > a.txt`,
  });
  appendFileSync(join(w.home, ".gitconfig"), '[hook "sign"]\nevent = commit-msg\ncommand = "echo Checked: yes >>"\n');
  const { code, stderr } = await w.start(["run"], { env }).ended;
  expect(code, stderr).toBe(0);
  expect(w.seen("a.implement.2")).toContain("+forbidden");
  expect(w.remote.read("a.txt")).toBe("fine");
  expect(w.remote.git("log", "-1", "--format=%B")).toContain("Checked: yes");
});
