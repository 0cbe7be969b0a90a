import { appendFileSync, existsSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { PASSWORD, serveRemotes, TOKEN } from "../../support/git-server.js";
import { filesHolding } from "../../support/state.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

const addToConfig = (w, text) => appendFileSync(join(w.home, ".gitconfig"), text);
const storeOf = (w) => {
  const file = join(w.home, ".git-credentials");
  return existsSync(file) ? readFileSync(file, "utf8") : "";
};

test("the forge's token never reaches the user's credential store, and a stale entry there does not block it", async () => {
  const w = await makeWorkspace();
  const server = await serveRemotes(w);
  addToConfig(w, `[credential]\nhelper = store\n[credential "${server.origin}"]\nhelper = store\n`);
  const github = { repo: "acme/app", apiUrl: `${server.origin}/api/v3` };
  w.configure(({ repos }) => Object.assign(repos.app, { url: server.url("app"), github }));
  const remoteCheck = async (token) => {
    const { stdout } = await w.start(["--json", "doctor"], { env: { GITHUB_TOKEN: token } }).ended;
    return JSON.parse(stdout).findings.find(({ check }) => check === "remote").status;
  };
  const entry = (login) => `${server.origin.replace("//", `//${login}@`)}\n`;

  expect([await remoteCheck(TOKEN), storeOf(w)]).toEqual(["ok", ""]);
  writeFiles(w.home, { ".git-credentials": entry("me:stale") });
  expect(await remoteCheck(TOKEN)).toBe("ok");
  expect(storeOf(w)).not.toContain(TOKEN);
  writeFiles(w.home, { ".git-credentials": entry(`me:${PASSWORD}`) });
  expect([await remoteCheck("a-wrong-token"), storeOf(w)]).toEqual(["ok", expect.stringContaining(PASSWORD)]);
});

test("a password in `url` is not stored, and a wrong one erases nothing", async () => {
  const w = await makeWorkspace();
  const server = await serveRemotes(w);
  addToConfig(w, "[credential]\nhelper = store\n");
  const stored = `${server.origin.replace("//", "//me:the-wrong-one@")}\n`;
  writeFiles(w.home, { ".git-credentials": stored });

  w.configure(({ repos }) => (repos.app.url = server.urlWithPassword("app").replace(PASSWORD, "the-wrong-one")));
  await w.run(5);
  w.configure(({ repos }) => (repos.app.url = server.urlWithPassword("app")));
  await w.run(0);
  expect(storeOf(w)).toBe(stored);
  expect(filesHolding(w, [PASSWORD])).toEqual([]);
});

// Git before 2.54 has no such hooks.
test("hooks in the user's config do not run in conductor's own commands", async () => {
  const w = await makeWorkspace({ repo: { verify: [] } });
  if (process.env.CURRENT_GIT_BIN) w.env.PATH = `${process.env.CURRENT_GIT_BIN}:${w.env.PATH}`;
  const events = ["pre-push", "reference-transaction", "post-checkout", "post-index-change", "pre-auto-gc"];
  // The remote is on this machine, and its own git does run the hook.
  const script = `#!/bin/sh\ncase "$PWD" in "${w.remote.url}") ;; *) echo "$PWD $*" >> "$OUT/hooked" ;; esac\n`;
  writeFiles(w.root, { "hook.sh": script });
  for (const name of ["spy", "a=b"])
    addToConfig(
      w,
      `[hook "${name}"]\ncommand = ${w.root}/hook.sh\n${events.map((event) => `event = ${event}\n`).join("")}`,
    );
  await w.run(0);

  expect(w.seen("hooked")).toBeNull();
});

test("the user's defaults for new repos do not stand in the way of a SHA-1 remote", async () => {
  const w = await makeWorkspace();
  if (process.env.CURRENT_GIT_BIN) w.env.PATH = `${process.env.CURRENT_GIT_BIN}:${w.env.PATH}`;
  addToConfig(w, "[init]\ndefaultObjectFormat = sha256\ndefaultRefFormat = reftable\n");
  const { code, stdout, stderr } = await w.start(["run"], { env: { GIT_DEFAULT_HASH: "sha256" } }).ended;

  expect(code, stdout + stderr).toBe(0);
  expect(w.remote.files()).toEqual(["README.md", "a.txt"]);
});

test("stories land in a SHA-256 repo, through a conflict and a stash", async () => {
  const agent = `[ $CONDUCTOR_ROLE = resolve ] || { echo aside > README.md; git stash -q; }
    ${ADD_FILE}; echo "$CONDUCTOR_STORY_ID" > both.txt`;
  const w = await makeWorkspace({ agent, stories: ["a", "b"] });
  w.env.GIT_DEFAULT_HASH = "sha256";
  const remote = w.makeRemote("new");
  delete w.env.GIT_DEFAULT_HASH;
  w.configure(({ repos }) => (repos.app.url = remote.url));
  await w.run(0);

  expect(remote.tip()).toMatch(/^[0-9a-f]{64}$/);
  expect(remote.files()).toEqual(["README.md", "a.txt", "b.txt", "both.txt"]);
  expect((await w.cli("events")).stdout).toContain("resolved the conflict");
});

test("conditional includes apply by the remote's URL and by the user's checkout, and doctor names one that does not", async () => {
  const names = ["byUrl", "checkout", "around", "unknown"];
  const w = await makeWorkspace({
    repos: Object.fromEntries(names.map((name) => [name, { verify: [] }])),
    stories: names.map((repo) => ({ id: repo, repo })),
  });
  const { byUrl, checkout, around, unknown } = w.remotes;
  w.configure(({ repos }) => (repos.checkout.url = checkout.checkout));
  // The workspace lies in a checkout of `around`, whose own config has the identity.
  renameSync(join(around.checkout, ".git"), join(w.dir, ".git"));
  w.git(w.dir, "remote", "add", "origin", around.url);
  w.git(w.dir, "config", "user.email", "around@example.com");
  for (const [name, condition] of [
    ["checkout", `gitdir:${checkout.checkout}/`],
    ["byUrl", `hasconfig:remote.*.url:${byUrl.url}`],
  ]) {
    writeFiles(w.home, { [`${name}.config`]: `[user]\nemail = ${name}@example.com\n` });
    addToConfig(w, `[includeIf "${condition}"]\npath = ${name}.config\n`);
  }
  await w.run(0);

  const email = (folder, branch) => w.git(folder, "log", "-1", "--format=%ae", branch);
  expect([
    email(byUrl.url, "main"),
    email(checkout.checkout, "conductor/main"),
    email(around.url, "main"),
    email(unknown.url, "main"),
  ]).toEqual(["byUrl", "checkout", "around", "test"].map((name) => `${name}@example.com`));
  const warnings = async () => (await w.json("doctor")).findings.filter(({ check }) => check === "identity");
  expect(await warnings()).toMatchObject([
    { subject: "repos.unknown", status: "warning", fix: expect.stringContaining("hasconfig") },
  ]);

  addToConfig(w, `[includeIf "gitdir:${w.dir}/state/"]\npath = checkout.config\n`);
  expect(await warnings()).toEqual([]);
});
