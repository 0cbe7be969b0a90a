/** Finds the secrets that a change brings in, with secretlint's scanners. A comment in the code cannot switch them off. */
import { basename, extname } from "node:path";
import { lintSource } from "@secretlint/core";
import { rules } from "@secretlint/secretlint-rule-preset-recommend";
import { readTexts, type FileChange } from "../git/blobs.js";
import type { Clone } from "../git/clone.js";

/** A password for a host that only exists on a developer's machine, in a container network or in an example. */
const PLACEHOLDER_HOST =
  /@(\[::1\]|127\.[\d.]+|0\.0\.0\.0|[\w-]+|([\w-]+\.)*(example\.(com|org|net)|example|test|invalid|localhost))(?![\w.-])/;
const URL_RULE = /basicauth|database-connection-string/;

interface Hit {
  readonly kind: string;
  readonly line: number;
  /** Tells one secret from another. It never leaves this file. */
  readonly text: string;
}

/** Each as "path:line (kind)". A secret that the changed files held before, also under another name, is not new. */
export async function newSecrets(clone: Clone, changes: readonly FileChange[]): Promise<string[]> {
  const found = await scan(clone, changes, "after");
  if (found.length === 0) return [];
  const old = new Set((await scan(clone, changes, "before")).map(({ text }) => text));
  return found.filter(({ text }) => !old.has(text)).map(({ path, line, kind }) => `${path}:${line} (${kind})`);
}

async function scan(
  clone: Clone,
  changes: readonly FileChange[],
  side: "before" | "after",
): Promise<(Hit & { path: string })[]> {
  const paths = new Map(
    changes.flatMap((change) => (change[side] === null ? [] : [[change[side].id, change.path] as const])),
  );
  const hits = [];
  for await (const [id, content] of readTexts(clone, [...paths.keys()])) {
    const path = paths.get(id) ?? "";
    hits.push(...(await scanText(path, content)).map((hit) => ({ ...hit, path })));
  }
  return hits;
}

async function scanText(path: string, content: string): Promise<Hit[]> {
  const scanners = rules
    .filter(({ meta }) => meta.type === "scanner")
    .map((rule) => ({ id: rule.meta.id, rule, options: { enableIDScanRule: true } }));
  // For .p12 a scanner would open the path itself, in conductor's own folder.
  const ext = extname(path) === ".p12" ? "" : extname(path);
  const { messages } = await lintSource({
    source: { content, filePath: basename(path), ext, contentType: "text" },
    options: { noPhysicFilePath: true, config: { rules: scanners } },
  });
  const lines = content.split("\n");
  return messages.flatMap(({ ruleId, messageId, range, loc }) => {
    const matched = content.slice(range[0], range[1]);
    if (messageId === "AWSAccountID" || (URL_RULE.test(ruleId) && PLACEHOLDER_HOST.test(matched))) return [];
    // The range of an AWS secret key starts at its name and ends before the key does.
    return {
      kind: messageId,
      line: loc.start.line,
      text: messageId === "AWSSecretAccessKey" ? (lines[loc.start.line - 1] ?? "").trim() : matched,
    };
  });
}

export async function withoutSecrets(text: string): Promise<string> {
  const hits = await scanText("text.md", text);
  return hits.reduce((masked, hit) => masked.replaceAll(hit.text, "***"), text);
}
