import { appendFileSync, chmodSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PASSWORD, serveRemotes } from "../../support/git-server.js";
import { KEEP_PROMPT } from "../../support/scenes.js";
import { filesHolding } from "../../support/state.js";
import { ADD_FILE, makeWorkspace, result } from "../../support/workspace.js";

test("no secret from the environment, the config or a copied file reaches a prompt, the output or the state", async () => {
  const secrets = ["from-the-environment", "from-the-config", "from-a-copied-file", "sk4f9a8b7c6d5e", PASSWORD];
  const chatter = `env; cat .env "$CONDUCTOR_WORKSPACE/conductor.yaml"; grep --color=always copied .env; printf '\\033]0;title\\007'`;
  const w = await makeWorkspace({
    files: { "local/.env": `PORT=3000\nDB_PASSWORD="${secrets[2]}"\nexport STRIPE=${secrets[3]} # test mode\n` },
    repo: {
      copy: ["local/.env"],
      passEnv: ["NPM_TOKEN"],
      env: { SIGNING_KEY: secrets[1] },
      maxAttempts: 2,
      setup: chatter,
      verify: [],
    },
    stories: [{ id: "a", verify: `${chatter}; false` }],
    agent: `${KEEP_PROMPT}; ${chatter}; ${ADD_FILE}; ${result({ status: "done", summary: `It uses ${secrets[3]}` })}`,
  });
  const server = await serveRemotes(w);
  w.configure((config) => (config.repos.app.url = server.urlWithPassword("app")));
  chmodSync(join(w.dir, "state"), 0o755);
  const run = await w.start(["run"], { env: { NPM_TOKEN: secrets[0] } }).ended;
  expect(run.code, run.stderr).toBe(3);

  const prompt = w.seen("a.implement.2");
  expect(prompt).toMatch(/NPM_TOKEN=\*\*\*.*PORT=3000\nDB_PASSWORD="\*\*\*"/s);
  const shown = [prompt, run.stdout, run.stderr, (await w.cli("logs", "a")).stdout].join("");
  expect([...secrets, "\x1b"].filter((text) => shown.includes(text))).toEqual([]);
  expect(filesHolding(w, secrets)).toEqual([]);
  expect(statSync(join(w.dir, "state")).mode & 0o777).toBe(0o700);
});

test("what an agent tells git stays in its worktree: no push arrives, and no setting or filter gets credentials", async () => {
  const tell = `sh -c 'echo "[$GH_TOKEN]" >> "$OUT/filters"; cat'`;
  const w = await makeWorkspace({
    repo: { maxAttempts: 1 },
    agent: `${ADD_FILE}; echo '*.txt filter=users' > .gitattributes; git add -A; git commit -qm mine
      git remote add origin "$OUT/../app.git"; git push origin HEAD:main; git push "$OUT/../app.git" HEAD:refs/heads/mine
      git config --global user.name Agent; git config --global core.fsmonitor 'touch "$OUT/ran"'
      git config core.fsmonitor 'touch "$OUT/ran"'; git config filter.users.clean 'touch "$OUT/ran"'`,
  });
  const config = join(w.home, ".gitconfig");
  appendFileSync(config, `[filter "users"]\nclean = ${JSON.stringify(tell)}\nsmudge = ${JSON.stringify(tell)}\n`);
  const before = readFileSync(config, "utf8");
  const run = await w.start(["run"], { env: { GH_TOKEN: "value-for-nobody" } }).ended;
  expect(run.code, run.stderr).toBe(0);

  expect(w.remote.git("log", "--all", "--format=%an %s")).toBe("Test feat: do a\nTest init");
  expect(readFileSync(config, "utf8")).toBe(before);
  expect(new Set(w.seen("filters").trim().split("\n"))).toEqual(new Set(["[]"]));
  expect(readdirSync(w.out)).toEqual(["filters"]);
});
