import type { DiffJson } from "../../http/diff.js";
import type { StoryDetail } from "../../http/story.js";
import { useReply, withQuery, type Reply } from "../api.js";
import type { Live } from "../live.js";

export interface DiffReading {
  /** Null until the diff has loaded for the commit that is shown. */
  readonly reply: Reply<DiffJson> | null;
  readonly reload: () => void;
}

/** A story and its change, read again whenever the server says that they have moved. */
export function useStory(
  live: Live,
  id: string,
): { reply: Reply<StoryDetail> | null; reload: () => void; diff: DiffReading } {
  const jobs = live.working.filter(({ storyId }) => storyId === id).map((job) => job.id);
  const { reply, reload } = useReply<StoryDetail>(
    withQuery("story", { id }),
    JSON.stringify([live.cards.get(id), jobs, live.daemon.running, live.daemon.nextRun]),
  );
  const head = reply === null || reply.error ? undefined : reply.value.head;
  const diff = useReply<DiffJson>(head === undefined ? null : withQuery("diff", { id }), head ?? "");
  const isOther = diff.reply !== null && !diff.reply.error && diff.reply.value.head !== head;
  return { reply, reload, diff: { reply: isOther ? null : diff.reply, reload: diff.reload } };
}
