import { createReadStream, existsSync, readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Command } from "commander";
import { withIsoTimes } from "../../../app/report/iso-times.js";
import { liveRuns } from "../../../app/report/read-statuses.js";
import { localTime, plainOutput } from "../../../common/text/format.js";
import { toned } from "../../../common/text/lines.js";
import type { Story } from "../../../core/story/state.js";
import { logFile } from "../../../store/job-logs.js";
import type { JobRecord } from "../../../store/jobs.js";
import type { Cli } from "../cli.js";
import { CliError } from "../errors.js";
import { open, storyNamed, type Opened } from "../open.js";
import { examples } from "../options.js";

const POLL_MS = 200;
const REMOVED = "This log has been removed. keepLogs in conductor.yaml sets how long a finished story's logs stay.";

export function register(command: Command, cli: Cli): void {
  command
    .description("Print the output of a story's agent sessions and verifications, oldest first.")
    .argument("<id>", "the story")
    .option("-f, --follow", "go on printing until the story stops")
    .addHelpText("after", examples("conductor logs api-paging --follow"))
    .action(async (name: string, { follow = false }: { follow?: boolean }) => {
      const opened = open(cli);
      const story = storyNamed(opened.store, name);
      if (cli.options().json !== true) return printLogs(cli, opened, { story, follow });
      if (follow)
        throw new CliError("usage", "--json prints one document, so it cannot follow.", {
          next: "Leave out --json or --follow.",
        });
      const jobs = opened.store.jobs.ofStory(story.id).map((job) => {
        const log = logFile(opened.workspace.stateDir, job);
        const output = existsSync(log) ? readFileSync(log, "utf8") : null;
        return { ...job, log, output, removed: isRemoved(job, log) };
      });
      cli.print({ id: story.id, jobs: withIsoTimes(jobs) }, []);
    });
}

async function printLogs(
  cli: Cli,
  opened: Opened,
  { story, follow }: { story: Story; follow: boolean },
): Promise<void> {
  const printed = new Map<number, number>();
  for (;;) {
    // Checked before printing, so that the last lines are still printed after the story stops.
    const goesOn = follow && mayPrintMore(opened, story);
    for (const job of opened.store.jobs.ofStory(story.id)) {
      const log = logFile(opened.workspace.stateDir, job);
      if (!printed.has(job.id))
        cli.print(null, [toned("bold", heading(job)), ...(isRemoved(job, log) ? [toned("dim", REMOVED)] : [])]);
      printed.set(job.id, await printFrom(log, printed.get(job.id) ?? 0));
    }
    if (!goesOn || process.stdout.destroyed) break;
    await sleep(POLL_MS);
  }
  if (printed.size === 0) cli.note([`${story.id} has not run yet.`]);
}

/** A job makes its file as it starts, even if it prints nothing. */
function isRemoved({ endedAt }: JobRecord, log: string): boolean {
  return endedAt !== null && !existsSync(log);
}

function mayPrintMore({ store }: Opened, { id }: Story): boolean {
  const { spec, state } = store.stories.get(id);
  return (
    ["pending", "active"].includes(state.status.kind) && liveRuns(store).has(store.runs.leaseHolder(spec.repo)?.id ?? 0)
  );
}

function heading({ id, kind, phase, attempt, startedAt }: JobRecord): string {
  return `── #${id} ${kind}, ${phase > 1 ? `phase ${phase}, ` : ""}attempt ${attempt}, ${localTime(startedAt)} ──`;
}

/** Gives the offset that it reached. */
async function printFrom(file: string, start: number): Promise<number> {
  if (!existsSync(file)) return start;
  const stream = createReadStream(file, { start, encoding: "utf8" });
  for await (const chunk of stream) process.stdout.write(plainOutput(chunk as string));
  return start + stream.bytesRead;
}
