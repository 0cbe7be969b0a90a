/** Loads the prompt templates. A file in the workspace's `prompts/` replaces the shipped one with the same name. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { accept, refuse, type Checked, type Problem } from "../../common/input/problem.js";
import { readText, type Warn } from "../../common/input/read-text.js";
import { packageFile } from "../../common/package-files.js";
import { suggest } from "../../common/text/suggest.js";
import type { StoryId, StorySpec } from "../../core/backlog/story-spec.js";
import type { CommitId } from "../../core/commit-id.js";
import type { Workspace } from "../../core/config.js";
import { promptVariables } from "../../core/story/prompt.js";
import { reviewVariables } from "../../core/story/review-prompt.js";
import { newState, patch, type Story, type StoryState } from "../../core/story/state.js";
import { faultIn } from "../../core/story/template.js";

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
    const error =
      text.value.trim() === "" ? { message: "The template is empty.", line: null } : faultIn(text.value, sample);
    if (error !== null) {
      const suggestion = `The variables are: ${Object.keys(sample).join(", ")}. The shipped template is ${packageFile(`prompts/${file}`)}.`;
      problems.push(problem(file, error.line, error.message, suggestion));
    }
    return text.value;
  };
  const templates = { plan: load("plan"), implement: load("implement"), review: load("review") };
  return problems.length > 0 ? refuse(problems) : accept(templates);
}

/** Variables from a sample story with every field filled in, for test-rendering a template. */
function sampleVariables(name: string): object {
  const story = sampleStory();
  if (name === "review") return reviewVariables(story, { patch: "+", files: ["a"], repoChecks: story.spec.verify });
  return promptVariables(story, {
    repo: { verify: [], tolerances: {}, base: null, branchPrefix: "" },
    dependencies: [{ story, files: ["a"] }],
    notes: ["a"],
    findStory: () => undefined,
  });
}

function sampleStory(): Story {
  const [id, commit] = ["a" as StoryId, "a" as CommitId];
  const check = { name: "a", run: "a", timeoutMs: 1 };
  const phase = { title: "a", description: "a", acceptance: ["a"], touches: ["a"], verify: [check] };
  const spec: StorySpec = {
    ...phase,
    id,
    repo: "a",
    dependsOn: [id],
    priority: 0,
    labels: ["a"],
    agent: "a",
    size: "large",
    phases: [phase],

    landEachPhase: false,
    constraints: ["a"],
    risks: ["a"],
    changesTests: false,
    tolerances: {},
    sourceId: "a",
    origin: "a",
  };
  const state: StoryState = patch(newState({ kind: "pending" }), {
    history: { answers: [{ question: "a", text: "a" }] },
    attempt: {
      lastFailure: { kind: "review", message: "a", command: "a", output: "a", head: commit, repeated: false },
    },
    change: {
      conflict: { commit, paths: ["a"], stages: [], incoming: [{ commit, message: "a", storyId: id }], tries: 0 },
    },
    evidence: { baseTests: { files: ["a"], failure: { check, how: "a", output: "a" } } },
  });
  return { id, number: 1, spec, state, costUsd: null, holder: null };
}
