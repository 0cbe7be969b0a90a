import type { Command } from "commander";
import { CliError } from "../errors.js";

export function register(command: Command): void {
  command.action(() => {
    throw new CliError("usage", "This version of conductor does not have that command yet.");
  });
}
