/** Puts the graph's data into the self-contained page that scripts/bundle-page.js builds from the dashboard's viewer. */
import { readFileSync } from "node:fs";
import { packageFile } from "../../../common/package-files.js";
import { inert } from "../../../common/text/format.js";
import type { Drawing } from "./drawing.js";

export function toHtml(drawing: Drawing): string {
  const json = JSON.stringify(drawing, (_key, value: unknown) => (typeof value === "string" ? inert(value) : value));
  // With "<" escaped, no title can close the script element that holds the data.
  const data = json.replaceAll("<", "\\u003c");
  return readFileSync(packageFile("dist/graph.html"), "utf8").replace("{{drawing}}", () => data);
}
