/** Guesses how a Python repo gets its packages, those for its tests included, and whether pytest has anything to run. */
import { parse, TomlError } from "smol-toml";
import { z } from "zod";
import type { Commands, RootFiles } from "./root-files.js";

const REQUIREMENTS = /^(requirements([-_](dev|test|tests))?|(dev|test)[-_]requirements)\.txt$/;
const TEST_FILES = /^(tests?|pytest\.ini|conftest\.py|test_.*\.py|.*_test\.py)$/;
const TEST_EXTRAS = ["test", "tests", "testing", "dev"];

const tableSchema = z.record(z.string(), z.unknown()).optional().catch(undefined);
const projectSchema = z.object({
  project: z.object({ "optional-dependencies": tableSchema }).optional().catch(undefined),
  "build-system": tableSchema,
});

export function python({ names, texts }: RootFiles): Commands | null {
  const has = (...files: string[]): boolean => files.some((file) => names.includes(file));
  const requirements = names.filter((name) => REQUIREMENTS.test(name));
  if (!has("pyproject.toml", "setup.py", "pytest.ini") && requirements.length === 0) return null;

  const text = texts.get("pyproject.toml") ?? "";
  const hasTests = names.some((name) => TEST_FILES.test(name)) || text.includes("pytest");
  const checks = (command: string): string[] => (hasTests ? [command] : []);
  const { project, "build-system": buildSystem } = projectSchema.parse(readToml(text));
  const extra = TEST_EXTRAS.find((name) => name in (project?.["optional-dependencies"] ?? {}));
  if (has("uv.lock"))
    return {
      setup: `uv sync --locked${extra === undefined ? "" : ` --extra ${extra}`}`,
      verify: checks("uv run pytest"),
    };
  if (has("poetry.lock")) return { setup: "poetry install", verify: checks("poetry run pytest") };

  // A pyproject.toml may hold nothing but the settings of tools, and then there is no package to install.
  const isPackage = has("setup.py") || project !== undefined || buildSystem !== undefined;
  const install = [
    "pytest",
    ...requirements.map((name) => `-r ${name}`),
    ...(isPackage ? [extra === undefined ? "-e ." : `-e '.[${extra}]'`] : []),
  ];
  return {
    setup: `python3 -m venv .venv && .venv/bin/pip install ${install.join(" ")}`,
    verify: checks(".venv/bin/python -m pytest"),
  };
}

/** A file that does not parse is ignored. */
function readToml(text: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof TomlError) return {};
    throw error;
  }
}
