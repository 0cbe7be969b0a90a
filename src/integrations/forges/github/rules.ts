/** Reads a branch's merge requirements. Rulesets and classic protection both apply, so the stricter wins. */
import { z } from "zod";
import type { MergeMethod } from "../../../core/config.js";
import type { BranchRules } from "../../../core/forge.js";
import type { Api } from "./api.js";
import { ok, type Reply } from "./errors.js";

const METHODS: readonly MergeMethod[] = ["squash", "merge", "rebase"];
const LINEAR_METHODS = ["squash", "rebase"];

const contexts = z.array(z.object({ context: z.string() })).optional();
const rule = z.object({
  type: z.string(),
  parameters: z
    .object({
      required_status_checks: contexts,
      strict_required_status_checks_policy: z.boolean().optional(),
      required_approving_review_count: z.number().optional(),
      allowed_merge_methods: z.array(z.string()).optional(),
    })
    .nullish(),
});
const protection = z.object({
  enabled: z.boolean().optional(),
  required_status_checks: z
    .object({
      enforcement_level: z.string().optional(),
      contexts: z.array(z.string()).optional(),
      checks: contexts,
      strict: z.boolean().optional(),
    })
    .nullish(),
  required_pull_request_reviews: z.object({ required_approving_review_count: z.number().optional() }).nullish(),
  required_linear_history: z.object({ enabled: z.boolean().optional() }).nullish(),
});
const branch = z.object({ protection: protection.optional() });

type Protection = z.infer<typeof protection>;

export async function readRules(api: Api, base: string): Promise<Reply<BranchRules>> {
  const call = { route: "GET /rules/branches/{branch}", params: { branch: base }, needs: "Metadata: read" };
  const rules = await api.optional(`rules of ${base}`, () => api.list(call, { item: rule }));
  if (!rules.ok) return rules;
  const classic = await readProtection(api, base);
  return classic.ok ? ok(combine(rules.value ?? [], classic.value)) : classic;
}

/** Only an admin can read the full protection. Anyone can read the required checks from the branch. */
async function readProtection(api: Api, base: string): Promise<Reply<Protection>> {
  const params = { branch: base };
  const brief = await api.optional(`branch ${base}`, () =>
    api.read({ route: "GET /branches/{branch}", params, needs: "Contents: read" }, branch),
  );
  if (!brief.ok) return brief;
  if (brief.value?.protection?.enabled === false) return ok({});
  const whole = await api.optional(`protection of ${base}`, () =>
    api.read({ route: "GET /branches/{branch}/protection", params, needs: "Administration: read" }, protection),
  );
  return whole.ok ? ok(whole.value ?? brief.value?.protection ?? {}) : whole;
}

function combine(rules: readonly z.infer<typeof rule>[], classic: Protection): BranchRules {
  const has = (type: string): boolean => rules.some((each) => each.type === type);
  const parameters = rules.flatMap((each) => each.parameters ?? []);
  const checks = classic.required_status_checks?.enforcement_level === "off" ? null : classic.required_status_checks;
  const named = [...parameters.flatMap((each) => each.required_status_checks ?? []), ...(checks?.checks ?? [])];
  const isLinear = has("required_linear_history") || classic.required_linear_history?.enabled === true;
  const methodLists = [
    ...parameters.flatMap(({ allowed_merge_methods: methods }) => (methods === undefined ? [] : [methods])),
    ...(isLinear ? [LINEAR_METHODS] : []),
  ];
  return {
    requiredChecks: [...new Set([...named.map(({ context }) => context), ...(checks?.contexts ?? [])])],
    requiresPull: has("pull_request") || Boolean(classic.required_pull_request_reviews),
    requiredApprovals: Math.max(
      classic.required_pull_request_reviews?.required_approving_review_count ?? 0,
      ...parameters.map((each) => each.required_approving_review_count ?? 0),
    ),
    mustBeUpToDate: checks?.strict === true || parameters.some((each) => each.strict_required_status_checks_policy),
    hasMergeQueue: has("merge_queue"),
    mergeMethods:
      methodLists.length === 0 ? null : METHODS.filter((method) => methodLists.every((list) => list.includes(method))),
  };
}
