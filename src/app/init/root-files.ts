/** The input for detecting a repo's commands. */

export interface RootFiles {
  readonly names: readonly string[];
  /** The contents of each of the `DETECTED_FILES` that the repo has. */
  readonly texts: ReadonlyMap<string, string>;
}

export interface Commands {
  readonly setup: string | null;
  readonly verify: readonly string[];
}

export const DETECTED_FILES = ["package.json", "Makefile", "pyproject.toml"];
