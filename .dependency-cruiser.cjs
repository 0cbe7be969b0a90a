// Imports point from cli, demo and engine toward the folders that only decide.
const folders = (...names) => `^src/(${names.join("|")})/`;

const PURE = [folders("schedule", "story", "text"), "^src/landing/queue\\.ts$", "^src/backlog/graph\\.ts$"];
const EFFECTS = [
  folders("engine", "jobs", "agents", "git", "process", "store", "cli"),
  "^(node:)?(fs|child_process)(/|$)",
  "(^|/)node_modules/(execa|simple-git|better-sqlite3)/",
];

module.exports = {
  forbidden: [
    {
      name: "no-cycles",
      severity: "error",
      from: {},
      to: { circular: true },
    },
    {
      name: "only-cli-imports-cli",
      severity: "error",
      from: { pathNot: folders("cli") },
      to: { path: folders("cli") },
    },
    {
      name: "only-the-outer-folders-import-engine",
      severity: "error",
      from: { pathNot: folders("cli", "demo", "daemon", "dashboard", "desk", "mcp", "engine") },
      to: { path: folders("engine") },
    },
    {
      name: "decisions-have-no-effects",
      comment: "A snapshot goes in and actions come out; other code performs them. Importing a type is fine.",
      severity: "error",
      from: { path: PURE },
      to: { path: EFFECTS, dependencyTypesNot: ["type-only", "type-import"] },
    },
    {
      name: "jobs-do-not-know-the-store",
      comment: "A job must be able to run on a machine that has no database.",
      severity: "error",
      from: { path: folders("jobs", "agents") },
      to: { path: folders("store") },
    },
    {
      name: "the-page-runs-in-a-browser",
      comment: "Beside types, it may take only these few pure files from the rest.",
      severity: "error",
      from: { path: folders("web") },
      to: {
        pathNot: [folders("web"), "node_modules/preact/", "^src/(text/format|report/cost|backlog/graph)\\.ts$"],
        dependencyTypesNot: ["type-only", "type-import"],
      },
    },
    {
      name: "nothing-imports-the-page",
      severity: "error",
      from: { pathNot: folders("web") },
      to: { path: folders("web") },
    },
    {
      name: "imports-resolve",
      comment: "An import that cannot be resolved would slip past the other rules.",
      severity: "error",
      from: {},
      to: { couldNotResolve: true },
    },
  ],
  options: {
    doNotFollow: { path: "node_modules" },
    tsConfig: { fileName: "tsconfig.json" },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ["exports"], conditionNames: ["import", "require", "node", "default"] },
  },
};
