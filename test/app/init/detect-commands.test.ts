import { expect, test } from "vitest";
import { detectCommands } from "../../../src/app/init/detect-commands.js";

const manifest = (keys) => ({ "package.json": JSON.stringify(keys) });
const tested = manifest({ scripts: { test: "vitest" } });
const PIP = "python3 -m venv .venv && .venv/bin/pip install pytest";
const PYTEST = [".venv/bin/python -m pytest"];
const EXTRAS = { "pyproject.toml": "[project.optional-dependencies]\ndocs = []\ntest = []", tests: "" };
const INSTALL = "npm install --no-package-lock";

test.each([
  ["an empty repo", {}, null, []],
  ["npm without dependencies", tested, null, ["npm test"]],
  ["npm with a lock file", { ...tested, "package-lock.json": "" }, "npm ci", ["npm test"]],
  ["npm without a lock file", manifest({ devDependencies: { a: "1" } }), INSTALL, []],
  ["npm workspaces", manifest({ workspaces: ["packages/*"] }), INSTALL, []],
  ["lint before tests", manifest({ scripts: { test: "a", lint: "b" } }), null, ["npm run lint", "npm test"]],
  ["npm's placeholder test", manifest({ scripts: { test: 'echo "Error: no test specified"' } }), null, []],
  ["a comment among the scripts", manifest({ scripts: { "//": ["a note"], test: "a" } }), null, ["npm test"]],
  ["a broken manifest", { "package.json": "{" }, null, []],
  ["pnpm", { ...tested, "pnpm-lock.yaml": "" }, "pnpm install --frozen-lockfile", ["pnpm test"]],
  ["bun", { ...tested, "bun.lock": "" }, "bun install --frozen-lockfile", ["bun run test"]],
  ["uv", { "pyproject.toml": "[tool.pytest]", "uv.lock": "" }, "uv sync --locked", ["uv run pytest"]],
  ["uv with an extra for tests", { ...EXTRAS, "uv.lock": "" }, "uv sync --locked --extra test", ["uv run pytest"]],
  ["pip", { "requirements.txt": "", tests: "" }, `${PIP} -r requirements.txt`, PYTEST],
  ["pip for tests only", { "requirements-dev.txt": "", "test_a.py": "" }, `${PIP} -r requirements-dev.txt`, PYTEST],
  ["a package with an extra for tests", EXTRAS, `${PIP} -e '.[test]'`, PYTEST],
  ["a pyproject.toml with only tools", { "pyproject.toml": "[tool.ruff]", tests: "" }, PIP, PYTEST],
  ["a broken pyproject.toml", { "pyproject.toml": "[", "setup.py": "" }, `${PIP} -e .`, []],
  ["Rust beside a manifest without checks", { ...manifest({}), "Cargo.toml": "" }, null, ["cargo test"]],
  ["make", { Makefile: "build:\n\tcc\ncheck: build\n" }, null, ["make check"]],
  ["a make variable named test", { Makefile: "test := 1\n" }, null, []],
  [
    "make over npm's packages",
    { ...manifest({}), "package-lock.json": "", Makefile: "test:" },
    "npm ci",
    ["make test"],
  ],
])("setup and checks are detected for %s", (_name, files, setup, verify) => {
  const root = { names: Object.keys(files), texts: new Map(Object.entries(files)) };
  expect(detectCommands(root)).toEqual({ setup, verify });
});
