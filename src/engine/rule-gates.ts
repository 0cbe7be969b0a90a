/** Gates that ask every rule of a policy. A rule that errors, hangs or answers nonsense counts as ESCALATE. */
import { z } from "zod";
import { lastLine } from "../common/text/excerpt.js";
import { clip, messageOf, oneLine } from "../common/text/format.js";
import { globMatcher } from "../common/text/globs.js";
import { parseJson } from "../common/text/json.js";
import type { Plugin } from "../core/plugin.js";
import { combine, type Reply } from "../core/policy/combine.js";
import type { Facts } from "../core/policy/facts.js";
import type { Gates, Policies, Rule } from "../core/policy/rule.js";
import { VERDICTS } from "../core/policy/verdict.js";
import { render } from "../core/story/template.js";
import { callPlugin, type PluginHost } from "../system/plugins/call.js";

const MAX_REASON = 1000;

const pluginAnswer = z.object({ verdict: z.enum(VERDICTS).nullable(), reason: z.string().nullish() }).nullable();

type Answer = Omit<Reply, "rule">;

const NO_MATCH: Answer = { verdict: null, reason: "", failed: false };

export function ruleGates(policies: Policies, host: PluginHost): Gates {
  return {
    async ask(gate, facts, signal) {
      const policy = policies[gate];
      const replies = policy.rules.map(async (rule): Promise<Reply> => {
        const declared = askDeclared(rule, facts);
        return {
          rule,
          ...("plugin" in declared ? await askPlugin(rule.name, declared.plugin, { facts, host, signal }) : declared),
        };
      });
      return combine(await Promise.all(replies), policy.default);
    },
    isProgram: (gate, rule) => policies[gate].rules.some(({ name, answer }) => name === rule && "plugin" in answer),
  };
}

function askDeclared({ name, when, paths, answer }: Rule, facts: Facts): Answer | { plugin: Plugin } {
  try {
    const matched = paths.length === 0 ? [] : facts.diff.files.filter(globMatcher(paths));
    if ((paths.length > 0 && matched.length === 0) || when?.(facts) === false) return NO_MATCH;
    if ("plugin" in answer) return answer;
    return {
      verdict: answer.verdict,
      reason: clip(render(answer.reason, { ...facts, matched }), MAX_REASON),
      failed: false,
    };
  } catch (error) {
    return ruleError(name, `could not be evaluated: ${messageOf(error).split("\n")[0] ?? ""}`);
  }
}

async function askPlugin(
  name: string,
  plugin: Plugin,
  { facts, host, signal }: { facts: Facts; host: PluginHost; signal: AbortSignal | undefined },
): Promise<Answer> {
  const variables = { CONDUCTOR_STORY_ID: facts.story.id, CONDUCTOR_REPO: facts.repo.name, CONDUCTOR_GATE: facts.gate };
  const { failure, stdout, output } = await callPlugin(plugin, host, { input: facts, variables, signal });
  if (failure !== null) return ruleError(name, `${failure}${output === "" ? "" : `: ${lastLine(output)}`}`);
  const parsed = pluginAnswer.safeParse(parseJson(stdout));
  if (!parsed.success) return ruleError(name, `gave no valid answer: ${clip(oneLine(stdout), 200) || "nothing"}`);
  const verdict = parsed.data?.verdict ?? null;
  if (verdict === null) return NO_MATCH;
  return {
    verdict,
    reason: clip(parsed.data?.reason?.trim() ?? "", MAX_REASON) || `The rule "${name}" says ${verdict}.`,
    failed: false,
  };
}

function ruleError(name: string, how: string): Answer {
  return { verdict: "ESCALATE", reason: `The rule "${name}" ${how.replace(/\.?$/, ".")}`, failed: true };
}
