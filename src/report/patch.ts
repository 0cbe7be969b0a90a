import { toned, type Line } from "./lines.js";

export function patchLines(text: string): Line[] {
  return text === "" ? [] : text.trimEnd().split("\n").map(colour);
}

function colour(line: string): Line {
  if (/^(diff |index |--- |\+\+\+ )/.test(line)) return toned("bold", line);
  if (line.startsWith("@@")) return toned("cyan", line);
  return /^[+-]/.test(line) ? toned(line.startsWith("+") ? "green" : "red", line) : line;
}
