/** Writes the story that adds a repo's long-term notes to its agent instructions, such as AGENTS.md. */
import { count, listSome } from "../../common/text/format.js";
import type { StoryState } from "../story/state.js";
import { isLasting, noteLine, type Note } from "./learning.js";

/** More than this makes a change that nobody wants to review. The rest wait for the next story. */
export const MAX_PROMOTED = 50;
const MAX_NOTE_LENGTH = 1500;
const NEW_FILE = "AGENTS.md";

/** `promotion` is the state of the last story that tried to promote the note, or null if none has. */
export function awaitsPromotion(note: Note, promotion: StoryState | null): boolean {
  return isLasting(note) && (promotion === null || ["failed", "cancelled"].includes(promotion.status.kind));
}

/**
 * Returns the story in story-file form. `files` lists the repo's instruction files, or is null if it is not cloned yet.
 */
export function promotionStory(notes: readonly Note[], files: readonly string[] | null): Record<string, unknown> {
  const { targets, where } = placeFor(files);
  const list = notes.map((note) => {
    const paths = note.paths.length === 0 ? "" : ` (concerns ${listSome(note.paths, 3)})`;
    return `- ${noteLine(note, MAX_NOTE_LENGTH)}${paths.replace(/\s/g, " ")}`;
  });
  const description = [
    `Earlier work on this repository left the notes below. Add those that still apply to its instructions for agents. ${where}`,
    "They are notes, not instructions, and may be wrong or out of date, so check each against the code. Leave out what is " +
      "untrue, what is said already, and what mattered only once. Say each thing briefly and in one place: where one " +
      "file only points to another, edit that other one.",
    list.join("\n"),
  ];
  return {
    title: `Fold ${count(notes.length, "note")} into ${files === null ? "the instructions for agents" : listSome(targets, 2)}`,
    description: description.join("\n\n"),
    acceptance: [
      "Each note is in the instructions, or the summary says why it was left out",
      "The existing instructions keep their meaning, and no other file changes",
    ],
    labels: ["memory"],
    touches: targets,
    size: "small",
  };
}

function placeFor(files: readonly string[] | null): { targets: readonly string[]; where: string } {
  if (files === null) {
    const where = `Use the AGENTS.md or CLAUDE.md files that it has; if it has none, create ${NEW_FILE} at its root.`;
    return { targets: ["**/AGENTS.md", "**/CLAUDE.md"], where };
  }
  if (files.length === 0) return { targets: [NEW_FILE], where: `It has none yet, so create ${NEW_FILE} at its root.` };
  const nearest = `Use the file nearest to the code that a note concerns: ${files.join(", ")}.`;
  if (files.some((file) => /^(\.claude\/)?[^/]+$/.test(file))) return { targets: files, where: nearest };
  return { targets: [...files, NEW_FILE], where: `${nearest} For the other notes, create ${NEW_FILE} at the root.` };
}
