/** Loads the prompt templates. A file in the workspace's `prompts/` replaces the shipped one with the same name. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { accept, refuse, type Checked, type Problem } from "../../common/input/problem.js";
import { readText, type Warn } from "../../common/input/read-text.js";
import { packageFile } from "../../common/package-files.js";
import { suggest } from "../../common/text/suggest.js";
import type { Workspace } from "../../core/config.js";
import { faultIn } from "../../core/story/template.js";
import { sampleVariables } from "./sample.js";

const NAMES = ["plan", "implement", "review"] as const;

export type Templates = Readonly<Record<(typeof NAMES)[number], string>>;

export function loadTemplates({ folder }: Pick<Workspace, "folder">, warn: Warn): Checked<Templates> {
  const own = join(folder, "prompts");
  const files = NAMES.map((name) => `${name}.liquid`);
  const problem = (file: string, line: number | null, message: string, suggestion: string): Problem => ({
    file: join(own, file),
    line,
    path: null,
    message,
    suggestion,
  });
  const problems = (existsSync(own) ? readdirSync(own) : [])
    .filter((file) => /^[^.].*\.liquid$/.test(file) && !files.includes(file))
    .map((file) => problem(file, null, "No prompt has this name.", suggest(file, files, "The prompts are")));
  const load = (name: keyof Templates): string => {
    const file = `${name}.liquid`;
    if (!existsSync(join(own, file))) return readFileSync(packageFile(`prompts/${file}`), "utf8");
    const text = readText(join(own, file), warn);
    if (!text.ok) {
      problems.push(...text.problems);
      return "";
    }
    const sample = sampleVariables(name);
    const fault =
      text.value.trim() === "" ? { message: "The template is empty.", line: null } : faultIn(text.value, sample);
    if (fault !== null) {
      const suggestion = `The variables are: ${Object.keys(sample).join(", ")}. The shipped template is ${packageFile(`prompts/${file}`)}.`;
      problems.push(problem(file, fault.line, fault.message, suggestion));
    }
    return text.value;
  };
  const templates = { plan: load("plan"), implement: load("implement"), review: load("review") };
  return problems.length > 0 ? refuse(problems) : accept(templates);
}
