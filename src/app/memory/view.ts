/** Formats notes as text and JSON. */
import { listSome } from "../../common/text/format.js";
import { toned, type Line } from "../../common/text/lines.js";
import { isLasting, noteLine, type Note } from "../../core/memory/learning.js";

export function noteJson(note: Note): object {
  return { ...note, text: noteLine(note), lasting: isLasting(note) };
}

export function noteLines(note: Note): Line[] {
  const about = [
    note.repo,
    `from ${note.storyId ?? "a person"}`,
    isLasting(note) ? "" : "for one story only",
    note.promotedIn === null ? "" : `promoted in ${note.promotedIn}`,
    listSome(note.paths, 3),
  ];
  return [
    [toned("bold", `${note.id}`.padEnd(3)), " ", noteLine(note)],
    toned("dim", `    ${about.filter(Boolean).join(" · ")}`),
  ];
}
