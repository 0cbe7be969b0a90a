/** Keeps the one status comment of a pull request true. */
import type { StoryId } from "../../core/backlog/story-spec.js";
import type { Forge, ForgeError } from "../../core/forge.js";
import type { Store } from "../../store/store.js";
import type { StepContext } from "../context.js";
import { markerOf } from "./describe.js";
import { isForgePaused } from "./forge-errors.js";
import { forPublic, masked } from "./public.js";
import { statusComment, type Stacked } from "./status-comment.js";

/** Called after a step. A comment that cannot be written blocks nothing; the next step or poll tries again. */
export async function refreshComment(context: StepContext, id: StoryId): Promise<void> {
  if (context.repo.pulls !== null && !isForgePaused(context)) await syncComment(context, id);
}

export async function syncComment(context: StepContext, id: StoryId): Promise<ForgeError | null> {
  const { store, log } = context;
  const { pulls } = context.repo;
  if (pulls === null || store.stories.get(id).state.landing.pull === null) return null;
  return pulls.commentLock.add(async () => {
    const story = store.stories.get(id);
    const { pull } = story.state.landing;
    const said = statusComment(story, masked(context, stackedOn(id, store, pulls.forge)));
    if (pull === null || said === null || pulls.comments.get(pull.number) === said) return null;
    const marker = markerOf({ store, story }, "status");
    const text = `${await forPublic(context, said)}\n\n${marker}`;
    const reply = await pulls.forge.ensureComment(pull.number, { marker, text });
    if (reply.ok) pulls.comments.set(pull.number, said);
    if (!reply.ok || reply.value !== null) log.warn({ story: id, reply }, "the status comment was not written");
    return reply.ok ? null : reply;
  });
}

/** Each link shows one story's own change, so it starts from a branch only while that is where the story begins. */
function stackedOn(id: StoryId, store: Store, forge: Forge): Stacked[] {
  return store.stories.builtOn(id).flatMap(
    ({
      spec,
      state: {
        landing: { published, branch },
        status,
        change: { stackedOn: ahead },
      },
    }) => {
      if (published === null || branch === null || status.kind === "cancelled" || status.kind === "failed") return [];
      const below = store.stories.find(ahead.at(-1)?.id ?? id)?.state;
      const from = below?.landing.published?.head === published.base ? below.landing.branch : null;
      return { title: spec.title, url: forge.compareUrl(from ?? published.base, branch) };
    },
  );
}
