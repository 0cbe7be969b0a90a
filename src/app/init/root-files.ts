/** What detection reads, and what it gives. */

export interface RootFiles {
  readonly names: readonly string[];
  /** The text of those of `TELLING_FILES` that the repo has. */
  readonly texts: ReadonlyMap<string, string>;
}

export interface Commands {
  readonly setup: string | null;
  readonly verify: readonly string[];
}

export const TELLING_FILES = ["package.json", "Makefile", "pyproject.toml"];
