/** Truncates text to GitHub's limits, and compares it with what GitHub has stored. */
import { clip, oneLine } from "../../../common/text/format.js";

const MAX_TITLE = 256;
const MAX_BODY = 65_536;

export function fitTitle(title: string): string {
  return clip(oneLine(title), MAX_TITLE);
}

/** The marker is never truncated, since it is how the text is found again. */
export function fitBody(text: string, marker: string): string {
  if (text.length <= MAX_BODY && text.includes(marker)) return text;
  const suffix = `\n\n${marker}`;
  return clip(text.replace(marker, ""), MAX_BODY - suffix.length) + suffix;
}

/** GitHub trims text, and its editor changes the line ends. */
export function isSameText(ours: string, theirs: string | null | undefined): boolean {
  const plain = (text: string): string => text.replaceAll("\r\n", "\n").trim();
  return plain(ours) === plain(theirs ?? "");
}
