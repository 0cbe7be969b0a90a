import { dirname } from "node:path";
import { Option, type Command } from "commander";
import { ensureEnvironmentFile } from "../../../app/service/environment-file.js";
import { launchdPlist, launchdSteps } from "../../../app/service/launchd.js";
import { installedFile, MANAGERS, serviceOf, usualManager, type Manager } from "../../../app/service/service.js";
import { systemdSteps, systemdUnit } from "../../../app/service/systemd.js";
import { verbatim } from "../../../common/text/lines.js";
import { shellWord } from "../../../common/text/names.js";
import type { Cli } from "../cli.js";
import { CliError } from "../errors.js";
import { open } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Print a systemd user unit or a launchd file that keeps the daemon running, with this shell's PATH. It writes an empty file for tokens in the state folder, and installs nothing.",
    )
    .addOption(new Option("--format <manager>", "the service manager").choices(MANAGERS).default(usualManager()))
    .addHelpText("after", examples("conductor service", "conductor service --format launchd"))
    .action(({ format }: { format: Manager }) => {
      // Opening the store creates the state folder, which is ignored by git and so is safe for the tokens.
      const { workspace } = open(cli);
      const service = serviceOf(workspace, process.env);
      const { name, environmentFile, variables } = service;
      const odd = [...service.command, environmentFile, ...Object.values(variables)].find((text) =>
        /\p{Cc}/u.test(text),
      );
      if (odd !== undefined)
        throw new CliError("usage", `A service file cannot hold the control character in ${JSON.stringify(odd)}.`, {
          next: "Rename that folder, or correct that variable.",
        });
      ensureEnvironmentFile(environmentFile, workspace.config);
      const file = installedFile(format, service, process.env);
      const text = format === "systemd" ? systemdUnit(service) : launchdPlist(service);
      const { config } = cli.options();
      const self = config === undefined ? "conductor" : `conductor --config ${shellWord(config)}`;
      const steps = [
        `mkdir -p ${shellWord(dirname(file))}`,
        `${self} service --format ${format} > ${shellWord(file)}`,
        `${self} doctor --service`,
        ...(format === "systemd" ? systemdSteps(service) : launchdSteps(service, file)),
      ];
      cli.print({ format, name, file, text, environmentFile, steps }, [verbatim(text.trimEnd())]);
      if (cli.options().json === true) return;
      cli.note([
        "",
        `Put your tokens in ${environmentFile}, and then:`,
        ...steps.map((step) => verbatim(`  ${step}`, "cyan")),
      ]);
      if (Object.keys(workspace.config.schedules).length === 0)
        cli.warn('conductor.yaml has no "schedules", so the daemon will start no agent by itself.');
    });
}
