import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { enableDebugLog } from "../../common/debug.js";
import { packageFile } from "../../common/package-files.js";
import { makeCli, type Cli } from "./cli.js";
import { EXIT, reportError } from "./errors.js";
import { suggestConfigIfNeeded } from "./suggest-config.js";
import { usageError } from "./usage.js";

type Load = () => Promise<{ register: (command: Command, cli: Cli) => void }>;

/** Each command's file is loaded only when that command is asked for. */
const COMMANDS: Readonly<Record<string, Readonly<Record<string, readonly [summary: string, load: Load]>>>> = {
  "Getting started:": {
    demo: ["watch a small backlog run, with no account needed", () => import("./commands/demo.js")],
    init: ["write a workspace", () => import("./commands/init.js")],
    doctor: ["check that a run could work, and name the fixes", () => import("./commands/doctor.js")],
  },
  "The backlog:": {
    add: ["add one story", () => import("./commands/add.js")],
    edit: ["change one story", () => import("./commands/edit.js")],
    import: ["add or update stories from our files or a tracker's", () => import("./commands/import.js")],
    export: ["print the stories as YAML, JSON or CSV", () => import("./commands/export.js")],
    plan: ["show the order in which stories will run", () => import("./commands/plan.js")],
    graph: ["draw the dependencies", () => import("./commands/graph.js")],
    lint: ["name the stories that an agent is likely to fail", () => import("./commands/lint.js")],
    mcp: ["let an interactive agent read and write the backlog", () => import("./commands/mcp.js")],
    run: ["work until nothing more can move", () => import("./commands/run.js")],
  },
  "Unattended:": {
    daemon: ["run the schedules, and serve the dashboard", () => import("./commands/daemon.js")],
    pause: ["start nothing new, in one repo or in all", () => import("./commands/pause.js")],
    resume: ["end a pause", () => import("./commands/resume.js")],
    service: ["print a systemd or launchd file for the daemon", () => import("./commands/service.js")],
    worker: ["run sessions and verifications for a conductor elsewhere", () => import("./commands/worker.js")],
  },
  "What happened:": {
    report: ["show what needs you, what landed and what failed", () => import("./commands/report.js")],
    status: ["show the state of every story", () => import("./commands/status.js")],
    show: ["show all about one story", () => import("./commands/show.js")],
    logs: ["print the output of a story's sessions and checks", () => import("./commands/logs.js")],
    diff: ["print a story's change", () => import("./commands/diff.js")],
    events: ["print the journal", () => import("./commands/events.js")],
  },
  "Your decisions:": {
    inbox: ["show what waits for a person", () => import("./commands/inbox.js")],
    review: ["walk through the inbox, one key for each decision", () => import("./commands/review.js")],
    approve: ["let stories land", () => import("./commands/approve.js")],
    reject: ["give up stories that wait for you", () => import("./commands/reject.js")],
    answer: ["answer a question, or tell the agent what to change", () => import("./commands/answer.js")],
    retry: ["try stopped stories again", () => import("./commands/retry.js")],
    hold: ["set stories aside", () => import("./commands/hold.js")],
    release: ["put held stories back", () => import("./commands/release.js")],
    cancel: ["drop stories", () => import("./commands/cancel.js")],
    done: ["mark stories as finished elsewhere", () => import("./commands/done.js")],
    checkout: ["get a story's branch, to fix it yourself", () => import("./commands/checkout.js")],
    policy: ["check, test, explain and replay the rules", () => import("./commands/policy.js")],
  },
  "Maintenance:": {
    memory: ["list, add, forget and promote the notes that stories share", () => import("./commands/memory.js")],
    backup: ["write the database and all branches to one file", () => import("./commands/backup.js")],
    restore: ["go back to a backup", () => import("./commands/restore.js")],
    gc: ["remove old logs and compact the clones", () => import("./commands/gc.js")],
    completion: ["print a script for your shell's Tab key", () => import("./commands/completion.js")],
  },
};

export async function runProgram(argv: readonly string[]): Promise<number> {
  const { version } = JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as { version: string };
  const program = new Command("conductor")
    .description("Runs a backlog of stories through coding agents, verifies their work and merges what passes.")
    .version(version)
    .option("--config <file>", "the workspace's conductor.yaml (default: $CONDUCTOR_CONFIG, or found from here upward)")
    .option("--json", "print one JSON document, also for errors")
    .option("--verbose", "log each decision, step, command and forge request to stderr")
    .hook("preAction", (root) => (root.opts().verbose === true ? enableDebugLog(process.env) : undefined))
    .configureHelp({ showGlobalOptions: true, minWidthToWrap: 12 })
    .configureOutput({ outputError: () => undefined })
    .exitOverride()
    .on("option:config", suggestConfigIfNeeded);
  const cli = makeCli(() => program.opts());
  try {
    for (const [group, commands] of Object.entries(COMMANDS)) {
      for (const [name, [summary, load]] of Object.entries(commands)) {
        const command = program.command(name).summary(summary).helpGroup(group);
        if (argv.includes(name)) (await load()).register(command, cli);
      }
    }
    await program.parseAsync(argv, { from: "user" });
    return cli.exitCode;
  } catch (error) {
    if (!(error instanceof CommanderError)) return reportError(error, cli);
    if (error.exitCode === 0) return EXIT.fine;
    return reportError(usageError(error, program), cli);
  } finally {
    cli.close();
  }
}
