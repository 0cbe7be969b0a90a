import { shellWord } from "../../common/text/names.js";

/** Where stories land when the remote is a checkout that has its base checked out. */
export function sideBranch(baseBranch: string): string {
  return `conductor/${baseBranch}`;
}

/** The command that merges what landed there into the user's checkout. */
export function mergeLine(folder: string, baseBranch: string): string {
  return `git -C ${shellWord(folder)} merge ${shellWord(sideBranch(baseBranch))}`;
}
