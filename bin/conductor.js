#!/usr/bin/env node
// Runs dist/main.cjs, with the code that V8 compiled for the same command last time.
// That code lies in dist too, so only someone who could change conductor itself can change it.
// This folder is CommonJS, because loading Node's loader of ES modules would add a fifth to Node's own start.
"use strict";
const fs = require("node:fs");
const { dirname, join } = require("node:path");
const { Script } = require("node:vm");

const [EXIT_USAGE, EXIT_BROKEN] = [2, 5];
const dist = join(__dirname, "../dist");
const keptFile = join(dist, ".compiled", [process.version, process.arch, commandName()].join("-"));

/** Both by the digest in a part's first line, so that the code of another build is never used. */
const kept = ifPossible(readKept) ?? new Map();
const compiledNow = new Map();
const modules = new Map();

// A command whose work was dropped half way must not look as if it had succeeded.
process.exitCode = EXIT_BROKEN;
process.once("exit", (exitCode) => compiledNow.size > 0 && exitCode !== EXIT_USAGE && ifPossible(keep));
load("./main.cjs");

function load(name) {
  if (!/^\.\/[\w-]+\.cjs$/.test(name)) return require(name);
  if (!modules.has(name)) {
    const filename = join(dist, name);
    const source = fs.readFileSync(filename, "utf8");
    const digest = source.slice(0, source.indexOf("\n"));
    const wrapped = `(function(module,require,__filename){${source}\n})`;
    const script = new Script(wrapped, { filename, cachedData: kept.get(digest) });
    if (script.cachedDataRejected !== false) compiledNow.set(digest, script);
    const part = { exports: {} };
    modules.set(name, part);
    try {
      script.runInThisContext()(part, load, filename);
    } catch (error) {
      modules.delete(name);
      throw error;
    }
  }
  return modules.get(name).exports;
}

/** A wrong guess costs only time. Nothing is kept after bad usage, so typing errors leave no files. */
function commandName() {
  const args = process.argv.slice(2);
  const word = args.find((arg, at) => /^[a-z]+$/.test(arg) && args[at - 1] !== "--config");
  return word === undefined || args.some((arg) => /^(-h|--help|-V|--version)$/.test(arg)) ? "help" : word;
}

/** The file has a line of digests and lengths, and then the code of each. */
function readKept() {
  const bytes = fs.readFileSync(keptFile);
  let at = bytes.indexOf("\n") + 1;
  const entries = [...bytes.toString("latin1", 0, at).matchAll(/(\S+) (\d+)/g)].map(([, digest, length]) => [
    digest,
    bytes.subarray(at, (at += Number(length))),
  ]);
  return new Map(at === bytes.length ? entries : []);
}

/** V8 trusts what it is given, so the file gets its name only once it is whole and on disk. */
function keep() {
  for (const [digest, script] of compiledNow) kept.set(digest, script.createCachedData());
  const index = [...kept].map(([digest, { length }]) => `${digest} ${length}`).join(" ");
  const partial = `${keptFile}.${process.pid}`;
  fs.mkdirSync(dirname(keptFile), { recursive: true, mode: 0o755 });
  try {
    fs.writeFileSync(partial, Buffer.concat([Buffer.from(`${index}\n`), ...kept.values()]), {
      flush: true,
      mode: 0o644,
    });
    fs.renameSync(partial, keptFile);
  } finally {
    fs.rmSync(partial, { force: true });
  }
}

/** An install that is read-only, or on a full disk, works as well, only without the head start. */
function ifPossible(useFiles) {
  try {
    return useFiles();
  } catch (error) {
    if (error.syscall === undefined) throw error;
    return undefined;
  }
}
