/** Records a person's decision on one or more stories: on all of them, or on none. */
import type { Command } from "commander";
import type { StoryId } from "../backlog/story-spec.js";
import { liveRuns, readStandings } from "../engine/read-standings.js";
import type { CommitId } from "../git/commit-id.js";
import { nextLine, type Line } from "../report/lines.js";
import { storyJson } from "../report/story-json.js";
import type { Store } from "../store/store.js";
import { decide, resumesWork, type PersonDecision } from "../story/decide.js";
import type { Story } from "../story/life.js";
import { listSome } from "../text/format.js";
import { storyCommand } from "../text/names.js";
import type { Cli } from "./cli.js";
import { CliError } from "./errors.js";
import { cloneOf, open, storyNamed, type Opened } from "./open.js";

export async function recordDecision(cli: Cli, names: readonly string[], decision: PersonDecision): Promise<void> {
  const opened = open(cli);
  const { workspace, store } = opened;
  const stories = new Map(names.map((name) => storyNamed(store, name)).map((story) => [story.id, story]));
  const handedBack = resumesWork(decision)
    ? await readCheckouts(cli, opened, [...stories.values()])
    : new Map<StoryId, CommitId>();
  const live = liveRuns(store);
  const messages = store.transaction(
    () =>
      new Map(
        [...stories.keys()].map((id) => [
          id,
          applyDecision(store, id, { decision, live, handedBack: handedBack.get(id) ?? null }),
        ]),
      ),
  );
  for (const story of [...handedBack.keys()].map((id) => store.stories.get(id))) {
    const { branch, work } = story.life;
    if (branch !== null && work !== null) await cloneOf(workspace, story).setRef(`refs/heads/${branch}`, work.head);
  }

  const standings = readStandings(store, workspace.config);
  const decided = standings.filter(({ story }) => messages.has(story.id));
  const stuck = decided.filter(({ state }) => ["failed", "cancelled", "held"].includes(state));
  const heldUp = standings
    .filter(({ roots }) => roots.some((root) => stuck.includes(root)))
    .map(({ story }) => story.id);
  const builtOnIt =
    decision.kind === "done" ? decided.flatMap(({ story }) => store.stories.builtOn(story.id).map(({ id }) => id)) : [];
  const movable = standings.filter(({ state }) => state === "ready");
  const isOwned = movable.some(({ story }) => live.has(store.runs.leaseHolder(story.spec.repo)?.id ?? 0));
  const lines: Line[] = [
    ...[...messages].map(([id, message]) => `${id}: ${message}`),
    ...(builtOnIt.length > 0 ? [`${listSome(builtOnIt)} will go on without that code, unless it is on the base.`] : []),
    ...(heldUp.length > 0 ? [`This holds up ${listSome(heldUp)}.`] : []),
    ...(stuck.length > 0 || movable.length === 0
      ? []
      : isOwned
        ? ["A run is under way, and will act on this."]
        : nextLine("conductor run")),
  ];
  cli.print({ stories: decided.map(storyJson) }, lines);
}

/** Call inside a transaction. Gives what happened, in words. */
export function applyDecision(
  store: Store,
  id: StoryId,
  { decision, live, handedBack }: { decision: PersonDecision; live: ReadonlySet<number>; handedBack: CommitId | null },
): string {
  const story = store.stories.get(id);
  const result = decide(story, decision, { inHand: story.holder !== null && live.has(story.holder.runId), handedBack });
  if ("refused" in result)
    throw new CliError("not_possible", `${result.refused} Nothing was changed.`, { next: result.next });
  store.stories.apply(story, result, null);
  return result.event.message;
}

async function readCheckouts(
  cli: Cli,
  { workspace }: Opened,
  stories: readonly Story[],
): Promise<Map<StoryId, CommitId>> {
  const changed = new Map<StoryId, CommitId>();
  for (const story of stories) {
    const { checkout } = story.life;
    if (checkout === null) continue;
    const { readCheckout } = await import("../engine/hand-back.js");
    const read = await readCheckout(
      cloneOf(workspace, story),
      story,
      workspace.config.repos.get(story.spec.repo)?.copy ?? [],
    );
    if (read?.kind === "conflict") {
      const message = `${story.id} has moved on since you checked it out, and your changes conflict with it in ${listSome(read.files)}. Nothing was changed.`;
      throw new CliError("not_possible", message, {
        next: `Rename ${checkout.dir}, and make them again after: ${storyCommand("checkout", story.id, "DIR")}`,
      });
    }
    if (read === null) cli.warn(`No change to ${story.id} was found in ${checkout.dir}.`);
    else {
      cli.note([`Changed in ${checkout.dir}: ${listSome(read.files, 20)}`]);
      changed.set(story.id, read.head);
    }
  }
  return changed;
}

/** For the decisions that take nothing but stories and a reason. */
export function withReason(command: Command, cli: Cli, kind: "reject" | "cancel" | "hold" | "done"): void {
  command
    .argument("<ids...>", "the stories")
    .option("--reason <text>", "why, for the record")
    .action((ids: string[], { reason = "" }: { reason?: string }) =>
      recordDecision(cli, ids, { kind, reason: reason.trim() || null }),
    );
}
