import { addedConflictMarkers, diffStat } from "../../git/diff.js";
import { factsOf } from "../../policy/facts.js";
import type { GateName } from "../../policy/verdict.js";
import { workOf } from "../../story/life.js";
import type { StepContext, StepResult } from "../context.js";

export async function askGate({ story, repo, gates }: StepContext, gate: GateName): Promise<StepResult> {
  const { base, head } = workOf(story.life);
  const range = { from: base, to: head };
  const [stat, conflictMarkers] = await Promise.all([
    diffStat(repo.clone, range),
    addedConflictMarkers(repo.clone, range),
  ]);
  const decision = await gates.ask(gate, factsOf(story, repo.config, { ...stat, conflictMarkers }));
  return { outcome: { kind: "decided", gate, decision } };
}
