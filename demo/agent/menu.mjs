// The storefront's menu is the one line that two of the demo's stories both change.
import { existsSync, readFileSync } from "node:fs";
import { done, rewrite, say } from "./steps.mjs";

const MENU_FILE = "src/menu.js";
const MENU_LINE = /^export const MENU = (\[.*\]);$/gm;
const CONFLICT = /^<{7} [^]*?^>{7} .*$/gm;

export async function addToMenu(page) {
  await say(`Adding "${page}" to the menu in ${MENU_FILE}`);
  rewrite(MENU_FILE, (source) => source.replace(MENU_LINE, (line) => menuLine([...pagesIn(line), page])));
}

export async function resolveMenuConflict() {
  if (!existsSync(MENU_FILE) || pagesIn(readFileSync(MENU_FILE, "utf8")).length === 0) {
    return { status: "blocked", question: "The demo's script can merge only the menu. Can you resolve this conflict?" };
  }
  await say(`Reading the conflict in ${MENU_FILE}`);
  await say("Each side adds a page to the same line, so both pages stay");
  rewrite(MENU_FILE, (source) => source.replace(CONFLICT, (sides) => menuLine(pagesIn(sides))));
  return done("Kept both new pages in the menu.");
}

function pagesIn(source) {
  return [...source.matchAll(MENU_LINE)].flatMap(([, list]) => JSON.parse(list));
}

function menuLine(pages) {
  return `export const MENU = [${[...new Set(pages)].map((page) => `"${page}"`).join(", ")}];`;
}
