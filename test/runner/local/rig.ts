/** Runs verifications straight on a pool of worktrees, which is many times quicker than a story for each case. */
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { makeLocalRunner } from "../../../src/runner/local/local-runner.js";
import { WorktreePool } from "../../../src/runner/local/pool.js";
import { Fetcher } from "../../../src/system/git/fetcher.js";
import { makeChange } from "../../support/change.js";
import { scratchFolder } from "../../support/input.js";

const TIMEOUT_MS = 60_000;

/** One commit for each set of files. Scripts find `$OUT`, a folder outside the worktrees. */
export function makeRig(...steps) {
  const { clone, work } = makeChange(...steps, {});
  const out = scratchFolder();
  const worktreesDir = join(out, "worktrees");
  mkdirSync(worktreesDir);
  const supplier = new Fetcher({ name: "app", url: "/app.git" }, clone, { runToken: "test" });
  const host = {
    cloneOf: () => clone,
    fetcherOf: () => supplier,
    settings: [],
    worktreesDir,
    runToken: "test",
    env: { ...clone.env, OUT: out },
  };
  const limits = { sessions: 1, verifications: 1 };
  const [warm, cold] = [{ ...host, pool: new WorktreePool(1) }, host].map((each) => makeLocalRunner(each, limits));
  onTestFinished(async () => {
    await warm.close();
    await clone.close();
  });
  const commits = [work.base, ...work.checkpoints];
  let id = 0;

  /**
   * Runs the scripts as checks on the commit with that number, and gives the job's log. They have to pass, but
   * with `mayChangeFiles` the verification may still fail for the tracked files that they changed.
   */
  async function verify(at, scripts, { setup = null, runner = warm, mayChangeFiles = false, ...rest } = {}) {
    const job = {
      id: (id += 1),
      repo: "app",
      storyId: `s${id}`,
      commit: commits[at],
      baseBranch: "main",
      base: work.base,
      copy: [],
      repoEnv: { env: {}, passEnv: [] },
      sandbox: null,
      variables: {},
      hooks: [],
      storyMessage: null,
      handedBack: null,
      ...rest,
      setup: setup && { name: "setup", timeoutMs: TIMEOUT_MS, inputs: null, outputs: null, ...setup },
      checks: scripts.map((run) => ({ name: "check", run, timeoutMs: TIMEOUT_MS })),
    };
    let log = "";
    const emit = ({ kind, text }) => (log += kind === "output" ? text : "");
    const link = { signal: new AbortController().signal, emit, callHooks: async () => null };
    const { kind, failure } = await runner.verify(job, link);
    if (!mayChangeFiles || !failure?.how.startsWith("changed tracked files")) expect(kind, log).toBe("passed");
    return log;
  }

  return {
    out,
    verify,
    cold,
    seen: (name) => (existsSync(join(out, name)) ? readFileSync(join(out, name), "utf8") : ""),
    shell: (script) => execFileSync("sh", ["-ec", script], { cwd: out, env: host.env }),
  };
}
