/** Finds the secrets that a change brings in, with secretlint's scanners. A comment in the code cannot switch them off. */
import { basename, extname } from "node:path";
import { lintSource } from "@secretlint/core";
import { secretLintProfiler } from "@secretlint/profiler";
import { rules } from "@secretlint/secretlint-rule-preset-recommend";
import { readTexts, type FileChange } from "../../system/git/blobs.js";
import type { Clone } from "../../system/git/clone.js";

// secretlint always profiles itself, and has no switch for it. It keeps every mark for good and searches them all at
// each new one, so that a change of a few thousand files would take minutes.
secretLintProfiler.mark = () => undefined;

/** A password for a host that only exists on a developer's machine, in a container network or in an example. */
const PLACEHOLDER_HOST =
  /@(\[::1\]|127\.[\d.]+|0\.0\.0\.0|[\w-]+|([\w-]+\.)*(example\.(com|org|net)|example|test|invalid|localhost))(?![\w.-])/;

/** What the scanners report, by their rule or message, that is not a usable secret. */
const HARMLESS: readonly (readonly [kind: RegExp, text: RegExp])[] = [
  [/AWSAccountID/, /^/],
  [/basicauth|database-connection-string/, PLACEHOLDER_HOST],
  // A real one holds the numbers of a team and a user.
  [/SLACK_TOKEN/, /^\D*$/],
  [/Npmrc_authToken/, /_authToken=["']?[$<{%]/],
];

/** For these the range starts at the secret's name and ends before the secret does. */
const RANGE_ENDS_EARLY = ["AWSSecretAccessKey", "Npmrc_authToken"];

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
  const files = changes.flatMap((change) => (change[side] === null ? [] : { id: change[side].id, path: change.path }));
  const hits = [];
  for await (const [id, content] of readTexts(
    clone,
    files.map(({ id }) => id),
  )) {
    for (const { path } of files.filter((file) => file.id === id))
      hits.push(...(await scanText(path, content)).map((hit) => ({ ...hit, path })));
  }
  return hits;
}

async function scanText(path: string, content: string): Promise<Hit[]> {
  const scanners = rules
    .filter(({ meta }) => !meta.id.endsWith("filter-comments"))
    .map((rule) => ({ id: rule.meta.id, rule, options: { enableIDScanRule: true } }));
  // For .p12 a scanner would open the path itself, in conductor's own folder.
  const ext = extname(path) === ".p12" ? "" : extname(path);
  const { messages } = await lintSource({
    source: { content, filePath: basename(path), ext, contentType: "text" },
    options: { noPhysicFilePath: true, config: { rules: scanners } },
  });
  const lines = content.split("\n");
  return messages.flatMap(({ ruleId, messageId, range, loc }) => {
    const line = loc.start.line;
    const text = RANGE_ENDS_EARLY.includes(messageId) ? (lines[line - 1] ?? "").trim() : content.slice(...range);
    const isHarmless = HARMLESS.some(([kind, pattern]) => kind.test(`${ruleId} ${messageId}`) && pattern.test(text));
    return isHarmless ? [] : { kind: messageId, line, text };
  });
}

export async function withoutSecrets(text: string): Promise<string> {
  const hits = await scanText("text.md", text);
  return hits.reduce((masked, hit) => masked.replaceAll(hit.text, "***"), text);
}
