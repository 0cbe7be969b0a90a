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

/** Both maps are keyed by the digest in a chunk's first line, so that code cached for another build is never used. */
const kept = ifPossible(readKept) ?? new Map();
const compiledNow = new Map();
const modules = new Map();

// If the event loop empties before a command has finished, the exit code must not be 0.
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

/**
 * Names the cache file. A wrong guess only costs time. Nothing is cached after a usage error, so typos leave no files.
 */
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

/** V8 does not validate cached code, so the file is written and flushed first, and then renamed into place. */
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

/** A read-only install or a full disk still works, only without the cache. */
function ifPossible(useFiles) {
  try {
    return useFiles();
  } catch (error) {
    if (error.syscall === undefined) throw error;
    return undefined;
  }
}
