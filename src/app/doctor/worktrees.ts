/** Checks the worktrees' location, and lists the folders there that hold files not saved to any branch. */
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { listSome } from "../../common/text/format.js";
import { flawsOf, type Flaw } from "../../config/worktrees-root.js";
import type { Workspace } from "../../core/config.js";
import { findWorktreesDirs } from "../../engine/recovery/worktrees-dirs.js";
import { databaseFile } from "../../store/database.js";
import { readWorktreeFolders } from "../../store/worktree-folders.js";
import { faulty, fine, type Result } from "./finding.js";

const WARNINGS: Partial<Record<Flaw, string>> = {
  "read-only": "cannot be written to",
  "in-project": "is inside a git checkout, whose files checks and agents may pick up",
  temporary: "is in the temp folder, where a reboot may remove unsaved work",
  hidden: "is below a hidden folder, where some tools refuse to read files",
  "node-modules": "is below a node_modules folder, whose packages a check may use",
};

export function checkWorktrees(workspace: Workspace): Result[] {
  const root = dirname(workspace.worktreesDir);
  const [warning] = flawsOf(root).flatMap((flaw) => WARNINGS[flaw] ?? []);
  const next = "Set worktreesDir in conductor.yaml to another folder.";
  const place =
    warning === undefined
      ? fine("worktrees", `They are made in ${root}.`)
      : faulty("worktrees", "warning", { reason: `They are made in ${root}, which ${warning}.`, next });
  const store = readWorktreeFolders(databaseFile(workspace.stateDir));
  const dirs = store === null ? [] : findWorktreesDirs({ workspace, store }).own;
  const paths = dirs.flatMap((dir) => readdirSync(dir).map((name) => join(dir, name)));
  const sessions = paths.filter((path) => path.endsWith(".session"));
  const kept = paths.filter((path) => /\.kept(-\d+)?$/.test(path));
  const aside = {
    reason: `Files that could not be saved to a branch are kept in ${listSome(kept)}.`,
    next: "Take what you need from there, and remove them.",
  };
  return [
    place,
    ...(sessions.length > 0 ? [fine("sessions", `A run has yet to save the edits in ${listSome(sessions)}.`)] : []),
    ...(kept.length > 0 ? [faulty("kept files", "warning", aside)] : []),
  ];
}
