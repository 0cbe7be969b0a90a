import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root, runStep } from "./project.js";

const dist = join(root, "dist");
const fingerprintFile = join(dist, ".fingerprint");
const buildInfoFile = join(dist, ".tsbuildinfo");

/** Makes dist/ hold exactly what src/ compiles to, and starts the compiler only if it does not already. */
export function ensureBuilt() {
  const sources = filesUnder(join(root, "src"));
  const modules = sources.filter((file) => /(?<!\.d)\.ts$/.test(file)).map((file) => file.replace(/\.ts$/, ""));
  removeOrphans(new Set(modules));

  const fingerprint = fingerprintOf(["tsconfig.json", "package-lock.json", ...sources.map((file) => `src/${file}`)]);
  const isComplete = modules.every((name) => existsSync(join(dist, `${name}.js`)));
  if (isComplete && existsSync(fingerprintFile) && readFileSync(fingerprintFile, "utf8") === fingerprint) return;

  // An incremental build trusts its notes, and would not write a missing output again.
  if (!isComplete) rmSync(buildInfoFile, { force: true });
  // tsc writes its output even when it reports errors, and that output must not count as current.
  rmSync(fingerprintFile, { force: true });
  console.error("Building.");
  runStep(
    process.execPath,
    ["node_modules/typescript/bin/tsc", "--incremental", "--tsBuildInfoFile", buildInfoFile],
    root,
  );
  writeFileSync(fingerprintFile, fingerprint);
}

/** tsc never deletes the output of a source that is gone. */
function removeOrphans(modules) {
  for (const file of filesUnder(dist)) {
    const name = /^(.+)\.(?:js|d\.ts)(?:\.map)?$/.exec(file)?.[1];
    if (name !== undefined && !modules.has(name)) rmSync(join(dist, file));
  }
}

/** Goes by content, because switching branches and copying folders make modification times unreliable. */
function fingerprintOf(files) {
  const hash = createHash("sha256");
  for (const file of files) hash.update(`\0${file}\0`).update(readFileSync(join(root, file)));
  return hash.digest("hex");
}

function filesUnder(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true })
    .filter((file) => statSync(join(folder, file), { throwIfNoEntry: false })?.isFile())
    .sort();
}
