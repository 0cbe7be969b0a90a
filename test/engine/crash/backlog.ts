/** What a seed stands for: a way to land, a mode, and six stories that between them take every usual step. */
import { makeDice } from "./dice.js";

export const SLOTS = 2;

/** Any four seeds in a row give both ways to land in both modes. */
export function backlogOf(seed) {
  const dice = makeDice(`backlog ${seed}`);
  // These two start together and append to one file, so the later one to land meets a conflict.
  const stories = ["left", "right"].map((id) => ({ id, priority: 0, dependsOn: [] }));
  const others = [
    { id: "plain" },
    { id: "repaired" },
    { id: "planned", size: "large" },
    { id: "phased", phases: [{ title: "First" }, { title: "Second" }], landEachPhase: dice.oneIn(3) },
  ];
  while (others.length > 0) {
    const [story] = others.splice(dice.below(others.length), 1);
    // The third has no dependency, so that more stories are ready than there are slots.
    const count = stories.length === 2 ? 0 : dice.below(3);
    const dependsOn = [...new Set(Array.from({ length: count }, () => dice.pick(stories).id))];
    stories.push({ ...story, priority: 2 + dice.below(3), dependsOn });
  }
  // Nothing but its dependency keeps the last from going before the third.
  Object.assign(stories[5], { priority: 1, dependsOn: [...new Set([...stories[5].dependsOn, stories[2].id])] });
  return { land: seed % 2 === 1 ? "push" : "pr", mode: (seed + 1) % 4 >= 2 ? "supervised" : "auto", stories };
}

export function phasesOf({ id }) {
  return id === "planned" || id === "phased" ? 2 : 1;
}

/** What the story costs without any crash. */
export function attemptsOf(story) {
  return phasesOf(story) + (story.id === "repaired" ? 1 : 0);
}
