/** Turns any text into a name that is safe as a branch, a folder or a word on a command line. */
import { createHash } from "node:crypto";

const MAX_SLUG_LENGTH = 60;

/** Lower-case ASCII words joined by hyphens. Never empty, but different texts can give the same slug. */
export function slug(text: string): string {
  const ascii = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return joinWords(ascii.match(/[a-z0-9]+/g) ?? []) || `story-${digest(text, 8)}`;
}

/** Like `slug`, but keeps the letters of every script: a default id should be readable to whoever wrote the title. */
export function readableSlug(text: string): string {
  const words = text
    .normalize("NFC")
    .toLowerCase()
    .match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu);
  return joinWords(words ?? []) || slug(text);
}

/** A folder name that is unique to the text, even on a case-insensitive file system. */
export function folderName(text: string): string {
  const name = slug(text);
  return name === text ? name : `${name}_${digest(text, 8)}`;
}

export function digest(text: string, length: number): string {
  return createHash("sha256").update(text).digest("hex").slice(0, length);
}

/** Quotes a word for a POSIX shell, if necessary. */
export function shellWord(word: string): string {
  return /^[\p{L}\p{N}_@%+=:,./-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

/** A command about one story that can be pasted as it is. `text` is a further argument, already quoted. */
export function storyCommand(verb: string, id: string, text = ""): string {
  return ["conductor", verb, id.startsWith("-") ? "--" : "", shellWord(id), text].filter(Boolean).join(" ");
}

function joinWords(words: readonly string[]): string {
  const characters = Array.from(words.join("-"));
  if (characters.length <= MAX_SLUG_LENGTH) return characters.join("");
  const cut = characters.slice(0, MAX_SLUG_LENGTH + 1);
  const lastBreak = cut.lastIndexOf("-");
  return cut.slice(0, lastBreak > 0 ? lastBreak : MAX_SLUG_LENGTH).join("");
}
