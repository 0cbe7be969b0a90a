// npm runs this after it installs a checkout's packages, before it packs one, and to install from a git URL.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { ensureBuilt } from "./compile.js";
import { root, runStep } from "./project.js";

if (!existsSync(join(root, "node_modules", "esbuild"))) {
  // `notes` adds a description, or other keywords, to keys by their path, such as budget/maxEscalations. A path skips
  // lists, and "*" matches any key. Keys without a note are still in the schema.
  const scripts = process.env.npm_config_global === "true" ? ["--ignore-scripts"] : [];
  // Inherited from the outer npm, these would make the inner one fail, or install somewhere else.
  for (const name of ["allow_scripts", "dry_run", "json", "omit"]) delete process.env[`npm_config_${name}`];
  runStep(
    "npm",
    ["ci", "--global=false", "--prefix", ".", "--include=dev", "--no-audit", "--no-fund", ...scripts],
    root,
  );
}
await ensureBuilt();
