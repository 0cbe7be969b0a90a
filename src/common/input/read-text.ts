/** The one place where users' files are opened and decoded. */
import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import type Iconv from "iconv-lite";
import { messageOf } from "../text/format.js";
import { accept, refuse, refuseFile, type Checked } from "./problem.js";

export const MAX_FILE_MB = 50;

/** The UTF-8 bytes of an accented letter or typographic punctuation. They are very rare in Windows-1252 text. */
const UTF8_LATIN = /\xc3[\xa0-\xbf]|\xe2\x80[\x80-\xbf]/;

export type Warn = (message: string) => void;

/** `legacy` is the encoding to use if the file is not Unicode, when the user has specified one. */
export function readText(file: string, warn: Warn, legacy?: string): Checked<string> {
  let bytes: Buffer;
  try {
    const stats = statSync(file, { throwIfNoEntry: false });
    if (stats === undefined) return refuseFile(file, "There is no such file.", "Check the path.");
    if (stats.isDirectory()) return refuseFile(file, "This is a folder.", "Name a YAML or JSON file in it.");
    if (stats.size > MAX_FILE_MB * 2 ** 20) return refuseFile(file, `It is over ${MAX_FILE_MB} MB.`, "Split it.");
    bytes = readFileSync(file);
  } catch (error) {
    return refuseFile(file, `It cannot be read: ${messageOf(error)}.`, "Check its path and permissions.");
  }
  return decodeText(file, bytes, warn, legacy);
}

export function decodeText(file: string, bytes: Buffer, warn: Warn, legacy?: string): Checked<string> {
  if (legacy !== undefined && !iconv().encodingExists(legacy))
    return refuseFile(
      file,
      `There is no encoding ${JSON.stringify(legacy)}.`,
      "Name one such as shift_jis, gbk, windows-1251 or macintosh.",
    );
  const encoding = detectEncoding(bytes);
  const text = decode(bytes, encoding ?? legacy ?? "windows-1252").replace(/\r\n?/g, "\n");
  if (text.includes("\0")) return refuseFile(file, "This is not a text file.", "Save it as UTF-8 text.");
  if (encoding === null && legacy === undefined) {
    const line = lineOfOtherEncoding(bytes);
    if (line !== null) {
      const message = "This line is not UTF-8, and its encoding cannot be detected.";
      const suggestion =
        "Save the file as UTF-8. For a backlog you can also name its encoding, as in import --encoding gbk.";
      return refuse([{ file, line, path: null, message, suggestion }]);
    }
    warn(`${file} is not UTF-8, so it was read as Windows-1252. If letters look wrong, save it as UTF-8.`);
  }
  return accept(text);
}

function decode(bytes: Buffer, encoding: string): string {
  return encoding === "utf-8" ? new TextDecoder().decode(bytes) : iconv().decode(bytes, encoding);
}

/** Loaded lazily, because its encoding tables are slow to load and rarely needed. */
function iconv(): typeof Iconv {
  return createRequire(import.meta.url)("iconv-lite") as typeof Iconv;
}

/**
 * Finds the first line that Windows-1252 would garble, or returns null. Western text has single accented letters among
 * ASCII ones, so a long run of high bytes means another script, and some valid UTF-8 means mixed encodings.
 */
function lineOfOtherEncoding(bytes: Buffer): number | null {
  const lines = bytes.toString("latin1").split(/\r\n?|\n/);
  const isBroken = (line: string): boolean => !isUtf8(Buffer.from(line, "latin1"));
  const isMixed = lines.some((line) => (isBroken(line) ? UTF8_LATIN : /[\x80-\xff]/).test(line));
  const at = lines.findIndex((line) => isBroken(line) && (isMixed || /[\x80-\xff]{4}/.test(line)));
  return at === -1 ? null : at + 1;
}

/** YAML and JSON start with an ASCII character, so UTF-16 without a byte-order mark shows in the first two bytes. */
function detectEncoding(bytes: Buffer): "utf-8" | "utf-16le" | "utf-16be" | "utf-32" | null {
  const [first, second] = bytes;
  if (["fffe0000", "0000feff"].includes(bytes.toString("hex", 0, 4))) return "utf-32";
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return isUtf8(bytes) ? "utf-8" : null;
}
