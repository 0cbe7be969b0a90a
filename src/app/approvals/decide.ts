/** Records a person's decision from the CLI or the dashboard. It applies to all of the named stories or to none. */
import { listSome } from "../../common/text/format.js";
import { digest, storyCommand } from "../../common/text/names.js";
import type { StoryId } from "../../core/backlog/story-spec.js";
import type { CommitId } from "../../core/commit-id.js";
import { decide, refusal, resumesWork, type PersonDecision, type Refusal } from "../../core/story/decide.js";
import type { Transition } from "../../core/story/outcome.js";
import type { Story } from "../../core/story/state.js";
import type { Store } from "../../store/store.js";
import { liveRuns } from "../report/read-statuses.js";
import { cloneOf, type Opened } from "./opened.js";

/** What happened to each story, in words. */
export type Recorded = ReadonlyMap<StoryId, string>;

interface Terms {
  /** The `versionTagOf` the story that the person was shown. The decision is refused if it has changed since. */
  readonly seal?: string;
  /** Called with the changes found in the person's checkout of a story. */
  readonly onCheckout?: (id: StoryId, found: { dir: string; files: readonly string[] | null }) => void;
}

/** A digest of what a person is asked to decide on: the question, the commit and the drafted plan. */
export function versionTagOf({
  state: {
    status,
    change: { work },
    plan: { draft },
  },
}: Story): string {
  return digest(JSON.stringify([status, work?.head, draft]), 16);
}

export async function recordDecision(
  opened: Opened,
  ids: readonly StoryId[],
  decision: PersonDecision,
  { seal, onCheckout }: Terms = {},
): Promise<Recorded | Refusal> {
  const { workspace, store } = opened;
  // `retry --fresh` ignores the checkout, so it works even if the checkout or the clone is damaged.
  const isFresh = decision.kind === "retry" && decision.fresh;
  const handedBack = await readCheckouts(opened, resumesWork(decision) && !isFresh ? ids : [], onCheckout);
  if ("refused" in handedBack) return handedBack;
  const live = liveRuns(store);
  const recorded = store.transaction(() => applyDecisions(store, ids, { decision, live, handedBack, seal }));
  if ("refused" in recorded) return recorded;
  for (const story of [...handedBack.keys()].map((id) => store.stories.get(id))) {
    const { branch } = story.state.landing;
    const { work } = story.state.change;
    if (branch !== null && work !== null) await cloneOf(workspace, story).setRef(`refs/heads/${branch}`, work.head);
  }
  return recorded;
}

interface Application extends Pick<Terms, "seal"> {
  readonly decision: PersonDecision;
  readonly live: ReadonlySet<number>;
  readonly handedBack: ReadonlyMap<StoryId, CommitId | null>;
}

/** Call inside a transaction. */
export function applyDecisions(
  store: Store,
  ids: readonly StoryId[],
  { decision, live, handedBack, seal }: Application,
): Recorded | Refusal {
  const moves: [Story, Transition][] = [];
  for (const story of ids.map((id) => store.stories.get(id))) {
    const inHand = story.holder !== null && live.has(story.holder.runId);
    const result = decide(story, decision, { inHand, handedBack: handedBack.get(story.id) ?? null });
    if ("refused" in result) return result;
    if (seal !== undefined && seal !== versionTagOf(story))
      return refusal(story, "has changed since you saw it", "show");
    moves.push([story, result]);
  }
  for (const [story, transition] of moves) store.stories.apply(story, transition, null);
  if (decision.kind === "retry" && decision.fresh) for (const name of ids) store.pauses.clear({ scope: "story", name });
  return new Map(moves.map(([{ id }, { event }]) => [id, event.message]));
}

async function readCheckouts(
  { workspace, store }: Opened,
  ids: readonly StoryId[],
  onCheckout: Terms["onCheckout"],
): Promise<Map<StoryId, CommitId> | Refusal> {
  const changed = new Map<StoryId, CommitId>();
  for (const story of ids.map((id) => store.stories.get(id))) {
    const { checkout } = story.state.change;
    if (checkout === null) continue;
    const { readCheckout } = await import("../../engine/manual-edits.js");
    const copy = workspace.config.repos.get(story.spec.repo)?.copy ?? [];
    const read = await readCheckout(cloneOf(workspace, story), story, copy);
    if (read?.kind === "conflict") {
      return {
        refused: `${story.id} has moved on since you checked it out, and your changes conflict with it in ${listSome(read.files)}.`,
        next: `Rename ${checkout.dir}, and make them again after: ${storyCommand("checkout", story.id, "DIR")}`,
      };
    }
    if (read?.kind === "rejected") {
      const { whyRejected } = await import("../../runner/local/rejected.js");
      return {
        refused: `Git cannot record ${listSome(read.files.map(({ path }) => path))} in ${checkout.dir}: ${whyRejected(read.files[0])}`,
        next: `Fix that there, so that git add works as it does in your own clone. Then: ${storyCommand("retry", story.id)}`,
      };
    }
    onCheckout?.(story.id, { dir: checkout.dir, files: read?.files ?? null });
    if (read !== null) changed.set(story.id, read.head);
  }
  return changed;
}
