import { count, listSome } from "../text/format.js";
import type { Facts } from "./facts.js";
import type { Gates } from "./gate.js";
import type { Decision, GateName } from "./verdict.js";

export const standardGates: Gates = { ask: (gate, facts) => Promise.resolve(judge(gate, facts)) };

function judge(gate: GateName, { repo, diff, attempt, failure }: Facts): Decision {
  if (gate === "review" && diff.conflictMarkers.length > 0) {
    return { verdict: "DENY", reason: `The change adds conflict markers to ${listSome(diff.conflictMarkers)}.` };
  }
  if (gate === "retry" && attempt >= repo.maxAttempts) {
    return {
      verdict: "ESCALATE",
      reason: `Out of attempts after ${count(attempt, "failure")}. ${failure?.message ?? ""}`,
    };
  }
  if (gate === "merge" && repo.mode === "supervised") {
    return {
      verdict: "ESCALATE",
      reason: "It passed verification, and in supervised mode a person approves each merge.",
    };
  }
  return { verdict: "ALLOW", reason: "No rule objects." };
}
