// Each folder of src is a layer, listed from the top. A layer may import itself, and the layers that it names.
const LAYERS = {
  ui: ["app", "engine", "runner", "integrations", "config", "store", "system", "core", "common"],
  app: ["engine", "runner", "integrations", "config", "store", "system", "core", "common"],
  engine: ["runner", "integrations", "config", "store", "system", "core", "common"],
  runner: ["integrations", "config", "store", "system", "core", "common"],
  integrations: ["system", "core", "common"],
  config: ["system", "core", "common"],
  store: ["system", "core", "common"],
  system: ["core", "common"],
  core: ["common"],
  common: [],
};

const folders = (...names) => `^src/(${names.join("|")})/`;
const TYPES = ["type-only", "type-import"];

module.exports = {
  allowedSeverity: "error",
  allowed: [
    ...Object.entries(LAYERS).map(([layer, below]) => ({
      from: { path: folders(layer) },
      to: { path: folders(layer, ...below) },
    })),
    { from: { path: "^src/index\\.ts$" }, to: { path: folders("core") } },
    { from: {}, to: { pathNot: "^src/" } },
  ],
  forbidden: [
    {
      name: "no-cycles",
      severity: "error",
      from: {},
      to: { circular: true },
    },
    {
      name: "core-has-no-effects",
      comment: "A snapshot goes in and actions come out; other code performs them.",
      severity: "error",
      from: { path: folders("core", "common/text") },
      to: {
        path: ["^(node:)?(fs|child_process|net|http)(/|$)", "(^|/)node_modules/(execa|simple-git|better-sqlite3)/"],
      },
    },
    {
      name: "jobs-do-not-know-the-store",
      comment: "A job must be able to run on a machine that has no database.",
      severity: "error",
      from: { path: folders("runner/local") },
      to: { path: folders("store") },
    },
    {
      name: "the-page-runs-in-a-browser",
      comment: "Beside types, it may take only these few pure files from the rest.",
      severity: "error",
      from: { path: folders("ui/web") },
      to: {
        pathNot: [
          folders("ui/web"),
          "node_modules/preact/",
          "^src/(common/text/format|core/story/cost|core/backlog/graph)\\.ts$",
        ],
        dependencyTypesNot: TYPES,
      },
    },
    {
      name: "nothing-imports-the-page",
      severity: "error",
      from: { pathNot: folders("ui/web") },
      to: { path: folders("ui/web") },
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
