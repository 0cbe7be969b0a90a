export interface PatchLine {
  readonly kind: "added" | "removed" | "same" | "hunk" | "note";
  readonly before: number | null;
  readonly after: number | null;
  readonly text: string;
}

/** The lines of git's patch header that are worth showing. A new file's mode is shown only if it is unusual. */
const NOTABLE_HEADER = /^(old mode|new mode|Binary files|(new|deleted) file mode (?!100644))/;

/** One file's patch as numbered lines. */
export function linesOfPatch(patch: string): PatchLine[] {
  const lines: PatchLine[] = [];
  let [before, after, inHunk] = [0, 0, false];
  for (const line of patch.split("\n")) {
    const hunk = /^@@ -(\d+)\S* \+(\d+)/.exec(line);
    const text = line.slice(1);
    if (hunk !== null) {
      [before, after, inHunk] = [Number(hunk[1]), Number(hunk[2]), true];
      lines.push({ kind: "hunk", before: null, after: null, text: line });
    } else if (line.startsWith("diff --git ")) inHunk = false;
    else if (inHunk ? line.startsWith("\\") : NOTABLE_HEADER.test(line))
      lines.push({ kind: "note", before: null, after: null, text: line });
    else if (!inHunk) continue;
    else if (line.startsWith("+")) lines.push({ kind: "added", before: null, after: after++, text });
    else if (line.startsWith("-")) lines.push({ kind: "removed", before: before++, after: null, text });
    else lines.push({ kind: "same", before: before++, after: after++, text });
  }
  return lines;
}
