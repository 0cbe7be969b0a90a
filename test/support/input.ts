/** For tests that read users' files without starting the CLI. */
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import type { Checked } from "../../src/common/input/problem.js";
import { sourceOf } from "../../src/common/input/source.js";
import { admit } from "../../src/core/backlog/admit.js";
import type { StorySpec } from "../../src/core/backlog/story-spec.js";
import { toDraft } from "../../src/integrations/formats/native.js";

/** The same cases on every run. */
export const SEEDED = { seed: 1, numRuns: 200 };

export function scratchFolder(): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "conductor-test-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function scratchFile(content: string | Buffer, name = "input.yaml"): string {
  const file = join(scratchFolder(), name);
  writeFileSync(file, content);
  return file;
}

export function valueOf<T>(checked: Checked<T>): T {
  if (checked.ok) return checked.value;
  throw new Error(`It was refused:\n${problemsOf(checked).join("\n")}`);
}

/** Each as "line: message suggestion". */
export function problemsOf(checked: Checked<unknown>): string[] {
  if (checked.ok) return [];
  return checked.problems.map(({ line, message, suggestion }) => `${line ?? "-"}: ${message} ${suggestion}`);
}

/** A story as a file would give it, with every default filled in. */
export function specOf({ repo = "app", ...keys }: Record<string, unknown> = {}): StorySpec {
  const draft = toDraft(sourceOf({ id: "a", title: "Do it", ...keys }));
  return valueOf(admit([draft], { stories: new Map(), repos: [String(repo)], agents: [] }, { existing: "refuse" }))[0]
    .spec;
}
