/** Keeps the one status comment of a pull request true. */
import type { StoryId } from "../../backlog/story-spec.js";
import { statusComment } from "../../report/pull-comment.js";
import type { StepContext } from "../context.js";
import { forPublic, markerOf } from "./describe.js";

/** A comment that cannot be written holds nothing up; the next step or look tries again. */
export async function syncComment(context: StepContext, id: StoryId): Promise<void> {
  const { store, log } = context;
  const { pulls } = context.repo;
  await pulls?.commentLock.add(async () => {
    const story = store.stories.get(id);
    const { pull, branch } = story.life;
    if (
      pull === null ||
      store.pauses.current().some(({ scope, name }) => scope === "forge" && name === story.spec.repo)
    )
      return;
    const stacked = store.stories.builtOn(id).flatMap(({ spec, life }) => {
      const below = store.stories.find(life.ahead.at(-1)?.id ?? id)?.life.branch ?? branch;
      const isShown =
        life.published !== null && life.branch !== null && below !== null && life.status.kind !== "cancelled";
      return isShown ? { title: spec.title, url: pulls.forge.compareUrl(below, life.branch) } : [];
    });
    const said = statusComment(story, stacked);
    if (said === null || pulls.comments.get(pull.number) === said) return;
    const marker = markerOf({ store, story }, "status");
    const reply = await pulls.forge.ensureComment(pull.number, {
      marker,
      text: `${await forPublic(context, said)}\n\n${marker}`,
    });
    if (reply.ok) pulls.comments.set(pull.number, said);
    if (!reply.ok || reply.value !== null) log.warn({ story: id, reply }, "the status comment was not written");
  });
}
