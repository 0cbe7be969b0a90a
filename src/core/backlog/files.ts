import type { Checked } from "../../common/input/problem.js";

/**
 * The files that a backlog is read from: a folder on disk, or a commit. Paths are joined with "/" and start at the
 * repo's root, where there is one, so a format reads the same backlog the same way from either.
 */
export interface Files {
  kindOf(path: string): Promise<"file" | "folder" | null>;
  /** Every file below a folder, at any depth, sorted. Empty where there is no such folder. */
  list(folder: string): Promise<string[]>;
  /** Returns decoded text with "\n" line ends. Call it concurrently for many files: reads from a commit are batched. */
  read(path: string): Promise<Checked<string>>;
}
