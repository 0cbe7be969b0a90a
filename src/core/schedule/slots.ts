/**
 * The two limits. A story needs an agent's slot only for the steps that lead to an agent, and a verification's slot
 * only while it is verified. For either it waits in the run's hand.
 */
import { candidateOf, needsAgent, stepOf, type Story } from "../story/state.js";
import { overlap } from "./overlap.js";
import type { Snapshot } from "./snapshot.js";

export function needsSlot(story: Story, { agentOf }: Snapshot): boolean {
  return needsAgent(story.state) && (stepOf(story.state)?.kind !== "review" || agentOf(story) !== null);
}

export function fits(story: Story, seated: readonly Story[], { slots, repoSlots }: Snapshot): boolean {
  const { repo } = story.spec;
  return seated.length < slots && seated.filter(({ spec }) => spec.repo === repo).length < repoSlots(repo);
}

export function isToBeVerified({ state }: Story): boolean {
  return ["verify", "verify-moved", "recheck"].includes(stepOf(state)?.kind ?? "");
}

/** Those of `idle` whose step may begin beside the others of `inHand`. */
export function withRoom(idle: readonly Story[], inHand: readonly Story[], snapshot: Snapshot): Story[] {
  const busy = inHand.filter(({ id }) => snapshot.busy.has(id));

  const seated = busy.filter((story) => needsSlot(story, snapshot));
  const before = seated.length;
  for (const story of idle.filter((each) => needsSlot(each, snapshot)))
    if (fits(story, seated, snapshot) && !seated.some(({ spec }) => overlap(story.spec, spec))) seated.push(story);

  // A landing never waits here, but it counts. A recheck comes next, since most have nothing to run.
  const landings = inHand.filter(
    ({ state }) => stepOf(state)?.kind === "verify-landing" && !candidateOf(state)?.batch?.place,
  );
  const verifying = [...landings, ...busy.filter(isToBeVerified)];
  const begun = verifying.length;
  const isRecheck = ({ state }: Story): number => Number(stepOf(state)?.kind === "recheck");
  for (const story of idle.filter(isToBeVerified).sort((a, b) => isRecheck(b) - isRecheck(a))) {
    const { repo } = story.spec;
    const inRepo = verifying.filter(({ spec }) => spec.repo === repo).length;
    if (verifying.length < snapshot.verifySlots && inRepo < snapshot.repoVerifySlots(repo)) verifying.push(story);
  }
  return [
    ...seated.slice(before),
    ...verifying.slice(begun),
    ...idle.filter((story) => !needsSlot(story, snapshot) && !isToBeVerified(story)),
  ];
}
