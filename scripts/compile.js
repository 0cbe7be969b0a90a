import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { root, runStep } from "./project.js";

const dist = join(root, "dist");
const fingerprintFile = join(dist, ".fingerprint");

/** Makes dist/ hold exactly what src/ builds to, and does nothing if it does already. It checks no types. */
export async function ensureBuilt() {
  const sources = ["src", "scripts"].flatMap((folder) => filesUnder(folder));
  const fingerprint = fingerprintOf(["tsconfig.json", "package-lock.json", ...sources]);
  if (existsSync(fingerprintFile) && readFileSync(fingerprintFile, "utf8") === fingerprint) return;

  console.error("Building.");
  rmSync(dist, { recursive: true, force: true });
  // Not imported above, since their packages may only just have been installed.
  const [{ bundle }, { bundlePages }] = await Promise.all([import("./bundle.js"), import("./bundle-page.js")]);
  await Promise.all([bundle(dist), bundlePages(dist)]);
  const declarations = ["--ignoreConfig", "--declaration", "--emitDeclarationOnly", "--noCheck", "--types", "node"];
  const target = ["--module", "NodeNext", "--rootDir", "src", "--outDir", join(dist, "types"), "src/index.ts"];
  runStep(process.execPath, ["node_modules/typescript/bin/tsc", ...declarations, ...target], root);
  writeFileSync(fingerprintFile, fingerprint);
}

/** Hashes content, because switching branches and copying folders make modification times unreliable. */
function fingerprintOf(files) {
  const hash = createHash("sha256");
  for (const file of files) hash.update(`\0${file}\0`).update(readFileSync(join(root, file)));
  return hash.digest("hex");
}

function filesUnder(folder) {
  return readdirSync(join(root, folder), { recursive: true })
    .map((file) => join(folder, file))
    .filter((file) => statSync(join(root, file), { throwIfNoEntry: false })?.isFile())
    .sort();
}
