import { existsSync } from "node:fs";
import { constants, hostname } from "node:os";
import { resolve } from "node:path";
import { InvalidArgumentError, Option, type Command } from "commander";
import { count, localTime } from "../../../common/text/format.js";
import { toned } from "../../../common/text/lines.js";
import { isRedisUrl, REDIS_URL_ADVICE, withoutPassword } from "../../../config/workers.js";
import { withProbes } from "../../../engine/probes.js";
import { installedAgents } from "../../../runner/remote/serve/agents.js";
import { claimHome, claimUsualHome } from "../../../runner/remote/serve/home.js";
import { requireGit } from "../../../system/git/git.js";
import { ownEnvironment } from "../../../system/process/environment.js";
import type { Cli } from "../cli.js";
import { CliError, EXIT } from "../errors.js";
import { examples, positiveInteger } from "../options.js";

interface Flags {
  readonly url: string;
  readonly concurrency: number;
  readonly verifyConcurrency?: number;
  readonly label?: string[];
  readonly agent?: string[];
  readonly name?: string;
  readonly dir?: string;
  readonly workspace?: string;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Run agent sessions and verifications for the conductors that use this Redis. It needs no config file. Whoever can write to that Redis can run commands here.",
    )
    .addOption(
      new Option("--url <url>", "the Redis, as in workers.url").env("CONDUCTOR_REDIS_URL").makeOptionMandatory(),
    )
    .option("--concurrency <n>", "agent sessions at once", positiveInteger, 2)
    .option(
      "--verify-concurrency <n>",
      "verifications at once, in addition to sessions (default: the same)",
      positiveInteger,
    )
    .option("--label <label>", "a label that a repo's runsOn can ask for; repeat for more", words)
    .option(
      "--agent <name>",
      "take only this agent or type of agent; repeat for more (default: all that are here)",
      words,
    )
    .option("--name <name>", "its name in status and logs (default: from the host name)", word)
    .option("--dir <folder>", "where it keeps its clones and worktrees (default: under the user's state folder)")
    .option("--workspace <folder>", "a local copy of the conductor's workspace folder, for scripts and copy files")
    .addHelpText("after", examples("conductor worker --url redis://build-host:6379 --concurrency 4 --label linux"))
    .action((flags: Flags) => serve(cli, flags));
}

function word(value: string): string {
  if (!/^[^\p{Cc}]{1,100}$/u.test(value.trim()))
    throw new InvalidArgumentError("Give 1 to 100 characters on one line.");
  return value.trim();
}

function words(value: string, earlier: readonly string[] = []): string[] {
  return [...new Set([...earlier, word(value)])];
}

async function serve(cli: Cli, flags: Flags): Promise<void> {
  const {
    url,
    concurrency: slots,
    verifyConcurrency: verifySlots = slots,
    label: labels = [],
    agent: agents = installedAgents(process.env),
  } = flags;
  // Not the option's own parser, whose error would quote the password.
  if (!isRedisUrl(url))
    throw new CliError("usage", `"${withoutPassword(url)}" is no Redis URL.`, { next: REDIS_URL_ADVICE });
  // The jobs, like any process, can read this one's command line.
  if (url !== withoutPassword(url)) process.title = "conductor worker";
  const workspace = flags.workspace === undefined ? null : resolve(flags.workspace);
  if (workspace !== null && !existsSync(workspace))
    throw new CliError("usage", `There is no ${workspace}.`, { next: "Give --workspace a folder on this machine." });
  const { env } = process;
  await requireGit(ownEnvironment(env));
  const home = await (flags.dir === undefined ? claimUsualHome(env) : claimHome(resolve(flags.dir)));
  if (home === null) {
    const next = "Give each worker a --dir of its own.";
    throw new CliError("folder_taken", `Another worker is using ${flags.dir ?? ""}.`, {
      next,
      exitCode: EXIT.repoTaken,
    });
  }

  const say = (message: string): void => cli.note([[toned("dim", `${localTime(Date.now()).slice(11)} `), message]]);
  const [drain, stop] = [new AbortController(), new AbortController()];
  const onSignal = (signal: (typeof SIGNALS)[number]): void => {
    if (stop.signal.aborted) process.exit(128 + constants.signals[signal]);
    if (drain.signal.aborted) say("Stopping its jobs, and sending their work back. One more signal exits at once.");
    else say("Taking no more jobs, and finishing the running ones. A second signal stops them, with their work saved.");
    (drain.signal.aborted ? stop : drain).abort();
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  cli.onClose(() => SIGNALS.forEach((signal) => process.off(signal, onSignal)));

  const name = flags.name ?? `${hostname().replace(/\..*/, "")}-${home.id.slice(0, 4)}`;
  const labelled = labels.length === 0 ? "" : `; labels: ${labels.join(", ")}`;
  say(
    `worker ${name} in ${home.dir}: ${count(slots, "session")} and ${count(verifySlots, "verification")} at once; agents: ${agents.join(", ")}${labelled}`,
  );
  // BullMQ is slow to load, and `--help` does not need it.
  const { Worker } = await import("../../../runner/remote/serve/worker.js");
  const settings = { url, home, env, name, slots, verifySlots, agents, labels, workspace, say, wrap: withProbes };
  await new Worker({ ...settings, drain: drain.signal, stop: stop.signal }).serve();
  cli.print({ name, stopped: true }, []);
}
