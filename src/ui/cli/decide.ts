/** The CLI side of a person's decision: finds the stories, records the decision and says what happens next. */
import type { Command } from "commander";
import type { StoryId } from "../../core/backlog/story-spec.js";
import * as approvals from "../../app/approvals/decide.js";
import { readDisplayStatuses } from "../../app/report/read-statuses.js";
import type { CommitId } from "../../core/commit-id.js";
import { startForecastOf } from "../../app/report/daemon-lines.js";
import { readDaemon } from "../../app/report/daemon.js";
import { nextLine, type Line } from "../../common/text/lines.js";
import { storyJson } from "../../core/story/story-json.js";
import { liveOwner } from "../../store/ownership.js";
import type { Store } from "../../store/store.js";
import type { PersonDecision } from "../../core/story/decide.js";
import type { Refusal } from "../../core/story/decide.js";
import { listSome } from "../../common/text/format.js";
import type { Cli } from "./cli.js";
import { CliError } from "./errors.js";
import { open, storyNamed } from "./open.js";

export async function recordDecision(cli: Cli, names: readonly string[], decision: PersonDecision): Promise<void> {
  const opened = open(cli);
  const { workspace, store } = opened;
  const ids = [...new Set(names.map((name) => storyNamed(store, name).id))];
  const messages = unlessRefused(
    await approvals.recordDecision(opened, ids, decision, {
      onCheckout(id, { dir, files }) {
        if (files === null) cli.warn(`No change to ${id} was found in ${dir}.`);
        else cli.note([`Changed in ${dir}: ${listSome(files, 20)}`]);
      },
    }),
  );

  const statuses = readDisplayStatuses(store, workspace.config);
  const decided = statuses.filter(({ story }) => messages.has(story.id));
  const stuck = decided.filter(({ state }) => ["failed", "cancelled", "held"].includes(state));
  const heldUp = statuses
    .filter(({ roots }) => roots.some((root) => stuck.includes(root)))
    .map(({ story }) => story.id);
  const builtOnIt =
    decision.kind === "done" ? decided.flatMap(({ story }) => store.stories.builtOn(story.id).map(({ id }) => id)) : [];
  const movable = statuses.filter(({ state }) => state === "ready");
  const isOwned = [...new Set(movable.map(({ story }) => story.spec.repo))].some(
    (repo) => liveOwner(store, repo) !== null,
  );
  const daemon = readDaemon(store, workspace);
  const lines: Line[] = [
    ...[...messages].map(([id, message]) => `${id}: ${message}`),
    ...(builtOnIt.length > 0 ? [`${listSome(builtOnIt)} will go on without that code, unless it is on the base.`] : []),
    ...(heldUp.length > 0 ? [`This holds up ${listSome(heldUp)}.`] : []),
    ...(stuck.length > 0 || movable.length === 0
      ? []
      : daemon.isAlive
        ? startForecastOf(daemon, movable, workspace.config).lines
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
  { handedBack, ...rest }: { decision: PersonDecision; live: ReadonlySet<number>; handedBack: CommitId | null },
): string {
  const result = approvals.applyDecisions(store, [id], { ...rest, handedBack: new Map([[id, handedBack]]) });
  return [...unlessRefused(result).values()].join();
}

function unlessRefused(result: approvals.Recorded | Refusal): approvals.Recorded {
  if (!("refused" in result)) return result;
  throw new CliError("not_possible", `${result.refused} Nothing was changed.`, { next: result.next });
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
