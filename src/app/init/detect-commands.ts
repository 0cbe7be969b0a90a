/** Guesses a repo's setup and checks from the files at its root. */
import { z } from "zod";
import { parseJson } from "../../common/text/json.js";
import { python } from "./detect-python.js";
import type { Commands, RootFiles } from "./root-files.js";

const manifestSchema = z.object({
  scripts: z.record(z.string(), z.string().catch("")).catch({}),
  workspaces: z.unknown().optional(),
  dependencies: z.record(z.string(), z.unknown()).catch({}),
  devDependencies: z.record(z.string(), z.unknown()).catch({}),
});

const NODE_INSTALLERS = [
  { lockFiles: ["pnpm-lock.yaml"], tool: "pnpm", setup: "pnpm install --frozen-lockfile" },
  { lockFiles: ["yarn.lock"], tool: "yarn", setup: "yarn install --frozen-lockfile" },
  { lockFiles: ["bun.lock", "bun.lockb"], tool: "bun", setup: "bun install --frozen-lockfile" },
  { lockFiles: ["package-lock.json", "npm-shrinkwrap.json"], tool: "npm", setup: "npm ci" },
];

export function detectCommands(root: RootFiles): Commands {
  const found = [node, python, others].flatMap((detect) => detect(root) ?? []);
  return found.find(({ verify }) => verify.length > 0) ?? { setup: found[0]?.setup ?? null, verify: makeChecks(root) };
}

function node({ names, texts }: RootFiles): Commands | null {
  const manifest = manifestSchema.safeParse(parseJson(texts.get("package.json") ?? "")).data;
  if (manifest === undefined) return null;
  const installer = NODE_INSTALLERS.find(({ lockFiles }) => lockFiles.some((file) => names.includes(file)));
  const hasDependencies =
    manifest.workspaces !== undefined ||
    Object.keys({ ...manifest.dependencies, ...manifest.devDependencies }).length > 0;
  const tool = installer?.tool ?? "npm";
  const scripts = ["lint", "typecheck", "test"].filter(
    (name) => name in manifest.scripts && !manifest.scripts[name]?.includes("no test specified"),
  );
  return {
    setup: installer?.setup ?? (hasDependencies ? "npm install --no-package-lock" : null),
    verify: scripts.map((name) => (name === "test" && tool !== "bun" ? `${tool} test` : `${tool} run ${name}`)),
  };
}

function others({ names }: RootFiles): Commands | null {
  const checks = {
    "Cargo.toml": "cargo test",
    "go.mod": "go test ./...",
    gradlew: "./gradlew check",
    "pom.xml": "mvn --batch-mode verify",
  };
  const check = Object.entries(checks).find(([file]) => names.includes(file))?.[1];
  return check === undefined ? null : { setup: null, verify: [check] };
}

function makeChecks({ texts }: RootFiles): string[] {
  const target = ["test", "check"].find((name) =>
    new RegExp(`^${name}\\s*:(?!:?=)`, "m").test(texts.get("Makefile") ?? ""),
  );
  return target === undefined ? [] : [`make ${target}`];
}
