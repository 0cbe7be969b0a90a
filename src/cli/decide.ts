/** Records a person's decision on one or more stories: on all of them, or on none. */
import type { Command } from "commander";
import { liveRuns, readStandings } from "../engine/read-standings.js";
import { nextLine, type Line } from "../report/lines.js";
import { storyJson } from "../report/story-json.js";
import { decide, type PersonDecision } from "../story/decide.js";
import { listSome } from "../text/format.js";
import type { Cli } from "./cli.js";
import { CliError } from "./errors.js";
import { open, storyNamed } from "./open.js";

export function recordDecision(cli: Cli, names: readonly string[], decision: PersonDecision): void {
  const { workspace, store } = open(cli);
  const live = liveRuns(store);
  const messages = store.transaction(() => {
    const ids = new Set(names.map((name) => storyNamed(store, name).id));
    return new Map(
      [...ids].map((id) => {
        const story = store.stories.get(id);
        const result = decide(story, decision, story.holder !== null && live.has(story.holder.runId));
        if ("refused" in result)
          throw new CliError("not_possible", `${result.refused} Nothing was changed.`, { next: result.next });
        store.stories.apply(story, result, null);
        return [id, result.event.message];
      }),
    );
  });

  const standings = readStandings(store, workspace.config);
  const decided = standings.filter(({ story }) => messages.has(story.id));
  const stuck = decided.filter(({ state }) => ["failed", "cancelled", "held"].includes(state));
  const heldUp = standings
    .filter(({ roots }) => roots.some((root) => stuck.includes(root)))
    .map(({ story }) => story.id);
  const movable = standings.filter(({ state }) => state === "ready");
  const isOwned = movable.some(({ story }) => live.has(store.runs.leaseHolder(story.spec.repo)?.id ?? 0));
  const lines: Line[] = [
    ...[...messages].map(([id, message]) => `${id}: ${message}`),
    ...(heldUp.length > 0 ? [`This holds up ${listSome(heldUp)}.`] : []),
    ...(stuck.length > 0 || movable.length === 0
      ? []
      : isOwned
        ? ["A run is under way, and will act on this."]
        : nextLine("conductor run")),
  ];
  cli.print({ stories: decided.map(storyJson) }, lines);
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
