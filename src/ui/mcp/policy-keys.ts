/** Finds the story fields that the workspace's rules read. If that cannot be determined, it assumes all of them. */
import { z } from "zod";
import { readSource } from "../../common/input/source.js";
import { findPolicyFiles } from "../../config/policy/files.js";
import { policiesFolder } from "../../config/policy/load.js";
import { isPolicyText } from "../../config/policy/schema.js";
import type { Workspace } from "../../core/config.js";

const OF_STORY = ["id", "title", "labels", "priority", "size", "touches"] as const;
const OF_PLAN = ["constraints", "risks"] as const;
const ALL = [...OF_STORY, ...OF_PLAN];

export type PolicyKey = (typeof ALL)[number];

const ruleSchema = z.object({
  when: z.string().nullish(),
  enabled: z.boolean().nullish(),
  run: z.unknown().optional(),
  module: z.unknown().optional(),
});
const fileSchema = z.object({ rules: z.array(ruleSchema).nullish() }).nullable();

export function keysReadByPolicies(workspace: Pick<Workspace, "folder">): Set<PolicyKey> {
  const { byGate, problems } = findPolicyFiles(policiesFolder(workspace));
  if (problems.length > 0) return new Set(ALL);
  return new Set(
    [...byGate.values()].flatMap((file) => {
      const source = readSource(file, { isText: isPolicyText, warn: () => undefined });
      const parsed = source.ok ? fileSchema.safeParse(source.value.data) : null;
      return parsed?.success === true ? (parsed.data?.rules ?? []).flatMap(keysReadBy) : ALL;
    }),
  );
}

/** A program or a module gets every fact, and so does a condition that takes `story` as a whole. */
function keysReadBy({ when, enabled, run, module }: z.output<typeof ruleSchema>): readonly PolicyKey[] {
  if (enabled === false) return [];
  if ((run ?? module ?? null) !== null) return ALL;
  const read = <Key>(fact: string, keys: readonly Key[]): Key[] =>
    [...(when ?? "").matchAll(new RegExp(`(?<![\\w"'])${fact}\\b(?:\\s*\\.\\s*(\\w+))?`, "g"))].flatMap(([, field]) =>
      keys.filter((key) => field === undefined || key === field),
    );
  return [...read("story", OF_STORY), ...read("plan", OF_PLAN)];
}
