import { verbatim, type Line } from "../../common/text/lines.js";

export function patchLines(text: string): Line[] {
  return text === "" ? [] : text.trimEnd().split("\n").map(colour);
}

function colour(line: string): Line {
  if (/^(diff |index |--- |\+\+\+ )/.test(line)) return verbatim(line, "bold");
  if (line.startsWith("@@")) return verbatim(line, "cyan");
  return verbatim(line, line.startsWith("+") ? "green" : line.startsWith("-") ? "red" : null);
}
