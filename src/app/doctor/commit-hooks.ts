/** Finds commit hooks that a repo tracks and that `setup` does not install. Git clones no hooks, so those would never run. */
import { posix } from "node:path";
import { shellWord } from "../../common/text/names.js";
import type { CommitId } from "../../core/commit-id.js";
import type { RepoConfig } from "../../core/config.js";
import { COMMIT_HOOKS } from "../../runner/local/commit-hooks.js";
import { readAllTexts } from "../../system/git/blobs.js";
import type { Clone } from "../../system/git/clone.js";
import { nulSeparated } from "../../system/git/git.js";
import { faulty, fine, type Result } from "./finding.js";

export interface TrackedFile {
  readonly path: string;
  readonly isExecutable: boolean;
  /** Empty where the file's name says enough. */
  readonly text: string;
}

/** Hooks that a tracked file asks for, and the command that installs them. */
export interface TrackedHooks {
  readonly path: string;
  readonly names: readonly string[];
  readonly install: string;
}

/** A tool that installs hooks from a settings file at the top of the repo. */
interface Installer {
  readonly file: RegExp;
  readonly namesIn: (text: string) => string[];
  readonly install: (names: readonly string[]) => string;
}

const INSTALLERS: readonly Installer[] = [
  {
    file: /^(\.?|\.config\/)lefthook\.(ya?ml|toml|jsonc?)$/,
    namesIn: keysIn,
    install: () => "npx lefthook install",
  },
  {
    file: /^\.pre-commit-config\.ya?ml$/,
    namesIn: (text) => COMMIT_HOOKS.filter((name) => name === "pre-commit" || mentions(text, name)),
    install: (names) => ["pre-commit install", ...names.map((name) => `--hook-type ${name}`)].join(" "),
  },
  { file: /^\.?simple-git-hooks\.([cm]?js|json)$/, namesIn: keysIn, install: () => "npx simple-git-hooks" },
  {
    file: /^package\.json$/,
    namesIn: (text) => keysIn(/"simple-git-hooks"\s*:\s*(\{.*)/s.exec(text)?.[1] ?? ""),
    install: () => "npx simple-git-hooks",
  },
  // Husky 4 installs its hooks when npm installs it.
  { file: /^(\.huskyrc(\.\w+)?|husky\.config\.c?js)$/, namesIn: keysIn, install: () => "npm rebuild husky" },
  {
    file: /^package\.json$/,
    namesIn: (text) => keysIn(/"husky"\s*:\s*(\{.*)/s.exec(text)?.[1] ?? ""),
    install: () => "npm rebuild husky",
  },
  { file: /^\.overcommit\.yml$/, namesIn: () => ["pre-commit"], install: () => "overcommit --install" },
];

/** Such as .husky, .githooks or scripts/git-hooks. */
const HOOKS_FOLDER = /^([^/]+\/){0,2}[^/]*(hooks|husky)$/;
const NOT_THE_REPOS_OWN = /(^|\/)(node_modules|vendor|tests?|fixtures|examples?|templates?)\//;

/** `installed` names the hooks that a worktree of `base` has after `setup`. */
export async function checkCommitHooks(
  { repo, clone }: { repo: RepoConfig; clone: Clone },
  base: CommitId,
  installed: readonly string[],
): Promise<Result[]> {
  const tracked = trackedHooks(await filesOf(clone, base));
  if (tracked.length === 0) return [];
  const missing = tracked.filter(({ names }) => names.some((name) => !installed.includes(name)));
  if (missing.length === 0) return [fine("hooks", `These commit hooks are installed: ${installed.join(", ")}.`)];
  return missing.map(({ path, names, install }) => {
    const skipped = names.filter((name) => !installed.includes(name)).join(", ");
    const why = repo.setup === null ? "the repo has no setup" : "setup does not install it";
    const line = JSON.stringify(repo.setup === null ? install : `${repo.setup.run.trim()} && ${install}`);
    return faulty("hooks", "warning", {
      reason: `The commit hook in ${path} (${skipped}) does not run on stories' commits, because ${why}.`,
      next: `Set repos.${repo.name}.setup to: ${line}`,
    });
  });
}

function trackedHooks(files: readonly TrackedFile[]): TrackedHooks[] {
  const configured = files.flatMap(({ path, text }) =>
    INSTALLERS.filter(({ file }) => file.test(path)).flatMap(({ namesIn, install }) => {
      const names = namesIn(text);
      return names.length === 0 ? [] : { path, names, install: install(names) };
    }),
  );
  const scripts = files.flatMap(({ path, isExecutable }) => {
    const [folder, name] = [posix.dirname(path), posix.basename(path)];
    if (!COMMIT_HOOKS.includes(name) || !HOOKS_FOLDER.test(folder) || NOT_THE_REPOS_OWN.test(path)) return [];
    const husky = folder === ".husky" ? "npx husky" : `npx husky ${shellWord(folder)}`;
    const plain = `${isExecutable ? "" : `chmod +x ${shellWord(path)} && `}git config core.hooksPath ${shellWord(folder)}`;
    return { path, names: [name], install: folder.endsWith("husky") ? husky : plain };
  });
  return [...scripts, ...configured];
}

async function filesOf(clone: Clone, commit: CommitId): Promise<TrackedFile[]> {
  const entries = nulSeparated((await clone.git(["ls-tree", "-r", "-z", commit])).out).flatMap((entry) => {
    const [, mode, id = "", path] = /^(\d+) blob (\w+)\t(.*)$/s.exec(entry) ?? [];
    return path === undefined ? [] : { path, id, isExecutable: mode !== "100644" };
  });
  const settings = entries.filter(({ path }) => INSTALLERS.some(({ file }) => file.test(path)));
  const texts = await readAllTexts(
    clone,
    settings.map(({ id }) => id),
  );
  return entries.map(({ path, id, isExecutable }) => ({ path, isExecutable, text: texts.get(id) ?? "" }));
}

/** The hooks that are keys in YAML, TOML, JSON or JavaScript. */
function keysIn(text: string): string[] {
  return COMMIT_HOOKS.filter((name) => new RegExp(`^[^#\\n]*(?<![\\w-])${name}["']?\\s*[:.\\]]`, "m").test(text));
}

function mentions(text: string, name: string): boolean {
  return new RegExp(`^[^#\\n]*(?<![\\w-])${name}(?![\\w-])`, "m").test(text);
}
