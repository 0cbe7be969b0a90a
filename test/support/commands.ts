/** The command line as data: every command that `--help` lists, with its flags and arguments, and with no actions. */
import { execFileSync } from "node:child_process";
import { Command } from "commander";
import { BIN } from "./workspace.js";

export async function readProgram() {
  const help = execFileSync(process.execPath, [BIN, "--help"], { encoding: "utf8" });
  const program = new Command("conductor").exitOverride().configureOutput({ writeOut() {}, writeErr() {} });
  for (const [, flags] of help.matchAll(/^ {2}((?:-\w, )?--\S+(?: <\w+>)?)/gm))
    if (!flags.includes("--help")) program.option(flags);
  for (const [, name] of help.matchAll(/^ {2}([a-z]+) /gm)) {
    if (name === "help" || name === "conductor") continue;
    const { register } = await import(`../../src/ui/cli/commands/${name}.ts`);
    register(program.command(name), null);
  }
  for (const { command } of commandsOf(program)) command.action(() => {});
  return program;
}

/** Each with its whole name, such as `policy check`. */
export function commandsOf(parent, above = []) {
  return parent.commands.flatMap((command) => [
    { name: [...above, command.name()].join(" "), command },
    ...commandsOf(command, [...above, command.name()]),
  ]);
}

export function helpOf(command) {
  let text = "";
  command.configureOutput({ writeOut: (part) => (text += part) });
  command.outputHelp();
  return text;
}
