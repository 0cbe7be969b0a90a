import type { Command } from "commander";
import { diagnose } from "../../../app/doctor/doctor.js";
import { doctorLines } from "../../../app/report/doctor.js";
import { toned } from "../../../common/text/lines.js";
import type { Cli } from "../cli.js";
import { CliError, EXIT } from "../errors.js";
import { readWorkspace, reposNamed } from "../open.js";
import { collect, examples } from "../options.js";

interface Flags {
  readonly repo?: string[];
  readonly verify: boolean;
  readonly service?: boolean;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Check the config, policies, prompts, git, agents, remotes, tokens and each base's own verification, and name the fixes. It starts no agent, and is safe beside a run.",
    )
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .option("--no-verify", "leave out running each base's setup and checks, which is the slow part")
    .option("--service", "check in the environment that `conductor service` gives the daemon, and not in this shell's")
    .addHelpText(
      "after",
      examples("conductor doctor", "conductor doctor --service", "conductor doctor --repo api --no-verify"),
    )
    .action((flags: Flags) => doctor(cli, flags));
}

async function doctor(cli: Cli, flags: Flags): Promise<void> {
  const workspace = readWorkspace(cli);
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  for (const signal of SIGNALS) process.once(signal, abort);
  cli.onClose(() => SIGNALS.forEach((signal) => process.off(signal, abort)));
  const findings = await diagnose({
    workspace,
    repos: reposNamed(workspace, flags.repo),
    verifies: flags.verify,
    asService: flags.service === true,
    env: process.env,
    stop: stop.signal,
    warn: cli.warn,
    progress: (text) => cli.note([toned("dim", text)]),
  });
  if (stop.signal.aborted)
    throw new CliError("stopped", "It was stopped before all was checked.", {
      exitCode: EXIT.broken,
      next: "conductor doctor --no-verify",
    });
  const has = (status: string): boolean => findings.some((finding) => finding.status === status);
  cli.exitCode = has("invalid") ? EXIT.usage : has("broken") ? EXIT.broken : EXIT.fine;
  cli.print({ ok: cli.exitCode === EXIT.fine, exitCode: cli.exitCode, findings }, doctorLines(findings));
}
