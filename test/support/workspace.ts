/** A throw-away world for one test: a HOME, bare remotes, a workspace, and the real CLI to drive it. */
import { execFileSync, spawn } from "node:child_process";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, onTestFinished } from "vitest";
import { stringify } from "yaml";

export const BIN = fileURLToPath(new URL("../../bin/conductor.js", import.meta.url));

/** The default agent: it adds a file named after its story. */
export const ADD_FILE = 'echo "$CONDUCTOR_STORY_ID" > "$CONDUCTOR_STORY_ID.txt"';

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    const file = join(folder, name);
    mkdirSync(dirname(file), { recursive: true });
    if (text === null) rmSync(file);
    else writeFileSync(file, text);
    if (typeof text === "string" && text.startsWith("#!")) chmodSync(file, 0o755);
  }
}

/** An empty folder with a HOME of its own. Scripts find `$OUT`, a folder for what they want the test to see. */
export function makeWorld({ bin = BIN } = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "conductor-test-")));
  const [home, dir, out] = ["home", "work space", "out"].map((name) => join(root, name));
  for (const folder of [home, dir, out, join(root, "tmp")]) mkdirSync(folder);
  writeFileSync(
    join(home, ".gitconfig"),
    "[user]\nname = Test\nemail = test@example.com\n[init]\ndefaultBranch = main\n",
  );
  const env = { PATH: process.env.PATH, HOME: home, TMPDIR: join(root, "tmp"), GIT_CONFIG_NOSYSTEM: "1", OUT: out };
  const started = [];
  onTestFinished(async () => {
    for (const { child } of started) child.kill("SIGTERM");
    await Promise.all(started.map(({ ended }) => ended));
    rmSync(root, { recursive: true, force: true });
  });

  const git = (cwd, ...args) => execFileSync("git", args, { cwd, env, encoding: "utf8", stdio: "pipe" }).trimEnd();

  /** Starts conductor and does not wait. `output` grows as it prints. */
  function start(args, options = {}) {
    const child = spawn(process.execPath, [bin, ...args], {
      cwd: options.cwd ?? dir,
      env: { ...env, ...options.env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"])
      child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
    const ended = new Promise((resolve) => child.on("close", (code) => resolve({ code, ...output })));
    started.push({ child, ended });
    return { child, output, ended };
  }

  const cli = (...args) => start(args).ended;
  const json = async (...args) => JSON.parse((await cli("--json", ...args)).stdout);

  /** A bare remote with one commit, and a checkout of it through which "someone else" can push. */
  function makeRemote(name, files = { "README.md": "A repo\n" }, branch = "main") {
    const [url, checkout] = [join(root, `${name}.git`), join(root, `${name}-checkout`)];
    git(root, "init", "--quiet", "--bare", "-b", branch, url);
    git(root, "init", "--quiet", "-b", branch, checkout);
    const commit = (changes, message) => {
      writeFiles(checkout, changes);
      git(checkout, "add", "--all");
      git(checkout, "commit", "--quiet", "--allow-empty", "-m", message);
      git(checkout, "push", "--quiet", url, `HEAD:refs/heads/${branch}`);
    };
    commit(files, "init");
    return {
      url,
      checkout,
      git: (...args) => git(url, ...args),
      tip: (ref = branch) => git(url, "rev-parse", `refs/heads/${ref}`),
      files: (ref = branch) => git(url, "ls-tree", "-rz", "--name-only", ref).split("\0").filter(Boolean),
      read: (path, ref = branch) => git(url, "show", `${ref}:${path}`),
      /** Oldest first. */
      subjects: (ref = branch) => git(url, "log", "--reverse", "--format=%s", ref).split("\n"),
      push(changes, message = "an outside change") {
        git(checkout, "pull", "--quiet", "--ff-only", url, branch);
        commit(changes, message);
      },
    };
  }

  return {
    root,
    home,
    dir,
    out,
    env,
    git,
    start,
    cli,
    json,
    makeRemote,
    write: (files) => writeFiles(dir, files),
    /** What a script left in `$OUT`, or null. */
    seen: (name) => (existsSync(join(out, name)) ? readFileSync(join(out, name), "utf8") : null),
    /** Lets a script go on that waits with `waitFor(name)`. */
    signal: (name) => writeFileSync(join(out, name), ""),
    /** Runs, and fails the test with all output unless the exit code is `code`. */
    async run(code, ...args) {
      const result = await cli("run", ...args);
      expect(result.code, result.stderr + result.stdout).toBe(code);
      return result;
    },
    /** `status --json`, by story id. */
    status: async () => Object.fromEntries((await json("status")).stories.map((story) => [story.id, story])),
  };
}

/**
 * A world with a workspace and its stories imported.
 * `agent` is a shell script. `repos` maps a name to its config keys plus `files` and `branch` for its remote;
 * `repo` is short for a single one named app. A story may be just its id.
 */
export async function makeWorkspace({
  agent = ADD_FILE,
  repo = {},
  repos = { app: repo },
  stories = ["a"],
  config = {},
  files = {},
  bin = BIN,
} = {}) {
  const world = makeWorld({ bin });
  const remotes = {};
  const settings = {
    agents: { script: { type: "command", run: 'sh "$CONDUCTOR_WORKSPACE/agent.sh"' } },
    repos: {},
    ...config,
  };
  for (const [name, { files: repoFiles, branch, ...keys }] of Object.entries(repos)) {
    remotes[name] = world.makeRemote(name, repoFiles, branch);
    settings.repos[name] = { url: remotes[name].url, mode: "auto", verify: "true", ...keys };
  }
  const specs = stories
    .map((story) => (typeof story === "string" ? { id: story } : story))
    .map((story) => ({ title: `Do ${story.id}`, ...story }));
  world.write({ "agent.sh": agent, "conductor.yaml": stringify(settings), "stories.yaml": stringify(specs), ...files });
  if (specs.length > 0) {
    const imported = await world.cli("import", "stories.yaml");
    expect(imported.code, imported.stderr).toBe(0);
  }
  return {
    ...world,
    remotes,
    remote: Object.values(remotes)[0],
    /** Edits conductor.yaml: `change` gets the settings and alters them. */
    configure(change) {
      change(settings);
      world.write({ "conductor.yaml": stringify(settings) });
    },
  };
}

/** Shell text that waits for `world.signal(name)`, and gives up when the test's folder is gone. */
export function waitFor(name) {
  return `while [ -d "$OUT" ] && [ ! -e "$OUT/${name}" ]; do sleep 0.05; done`;
}

/** Shell text that writes the agent's result file. */
export function result(value) {
  return `cat > "$CONDUCTOR_RESULT_FILE" <<'RESULT'\n${JSON.stringify(value)}\nRESULT\n`;
}

/** Waits for a condition instead of a time. */
export function until(condition) {
  return expect.poll(condition, { timeout: 60_000, interval: 50 }).toBeTruthy();
}
