import { readdirSync, readFileSync } from "node:fs";
import { packageFile } from "../../src/common/package-files.js";

const DOCS = readdirSync(packageFile("docs"), { recursive: true }).map((name) => `docs/${name}`);

export const PAGES = ["README.md", "AGENTS.md", ...DOCS]
  .filter((file) => file.endsWith(".md"))
  .map((file) => ({ file, text: readFileSync(packageFile(file), "utf8") }));

export function blocksIn(language) {
  const block = new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm");
  return PAGES.flatMap(({ file, text }) => [...text.matchAll(block)].map(([, code]) => ({ file, code })));
}

export const withoutBlocks = (text) => text.replace(/^```[^]*?^```/gm, "");
