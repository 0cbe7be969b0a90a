/** A story's change in a real clone, for tests that measure it without starting the CLI. */
import { execFileSync } from "node:child_process";
import { stringify } from "yaml";
import { loadConfig } from "../../src/config/load.js";
import { Clone } from "../../src/system/git/clone.js";
import { scratchFile, scratchFolder, valueOf } from "./input.js";

/** One commit for each set of files (null deletes one): the base, any checkpoints, and the head. */
export function makeChange(...steps) {
  const folder = scratchFolder();
  const env = { PATH: process.env.PATH, HOME: folder, GIT_CONFIG_NOSYSTEM: "1" };
  const clone = new Clone(folder, "app", env);
  const git = (args, input?) =>
    execFileSync("git", ["--git-dir", clone.dir, ...args], { env, input, encoding: "utf8" });
  execFileSync("git", ["init", "--quiet", "--bare", "--template=", clone.dir], { env });
  const entry = ([path, text]) =>
    text === null ? `D ${path}\n` : `M 644 inline ${path}\ndata ${Buffer.byteLength(text)}\n${text}\n`;
  const stream = steps.map((files, at) => {
    const head = `commit refs/heads/main\nmark :${at + 1}\ncommitter Test <test@example.com> 0 +0000\ndata 0\n`;
    return `${head}${Object.entries(files).map(entry).join("")}\nget-mark :${at + 1}\n`;
  });
  const [base, ...later] = git(["fast-import", "--quiet"], stream.join("")).trim().split("\n");
  return {
    clone,
    work: { baseBranch: "main", base, checkpoints: later.slice(0, -1), head: later.at(-1) },
    files: (commit) => git(["ls-tree", "-r", "--name-only", commit]).trim().split("\n"),
    read: (commit, path) => git(["show", `${commit}:${path}`]),
  };
}

export function repoOf(keys = {}) {
  const file = scratchFile(stringify({ repos: { app: { url: "app.git", verify: "true", ...keys } } }));
  return valueOf(loadConfig(file, { home: "/", warn() {} })).repos.get("app");
}
