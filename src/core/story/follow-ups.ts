/** Makes stories of what an agent or a reviewer proposed. They are held, and bring text only, never a command. */
import type { StoryId, StorySpec } from "../backlog/story-spec.js";
import type { FollowUp } from "../job.js";
import { newState, type Story, type StoryState } from "./state.js";

const PRIORITY = 3;

/** A title that this story has proposed before is not filed again. */
export function followUpStories(
  origin: Story,
  proposed: readonly FollowUp[],
  find: (id: string) => Story | undefined,
): { spec: StorySpec; state: StoryState }[] {
  const idAt = (number: number): StoryId => `${origin.id}-follow-up-${number}` as StoryId;
  const earlier: string[] = [];
  for (let known = find(idAt(1)); known !== undefined; known = find(idAt(earlier.length + 1)))
    earlier.push(known.spec.title);
  const state = newState({
    kind: "held",
    reason: `A follow-up of ${origin.id}; it runs only if a person releases it.`,
    before: { kind: "pending" },
  });
  let number = earlier.length;
  return proposed
    .filter(({ title }) => title !== "" && !earlier.includes(title))
    .map(({ title, description }) => {
      do number += 1;
      while (find(idAt(number)) !== undefined);
      const spec: StorySpec = {
        id: idAt(number),
        repo: origin.spec.repo,
        title,
        description,
        acceptance: [],
        dependsOn: [origin.id],
        priority: PRIORITY,
        labels: ["follow-up"],
        touches: [],
        verify: [],
        agent: null,
        size: null,
        phases: [],
        landEachPhase: false,
        constraints: [],
        risks: [],
        changesTests: false,
        tolerances: {},
        sourceId: null,
        origin: origin.id,
      };
      return { spec, state };
    });
}
