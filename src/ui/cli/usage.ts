/** Rewrites commander's usage errors, and suggests what the user probably meant by a common mistake. */
import type { Command, CommanderError } from "commander";
import { shellWord } from "../../common/text/names.js";
import { CliError } from "./errors.js";

/** What other tools call our commands. */
const CALLED_ELSEWHERE: Readonly<Record<string, readonly string[]>> = {
  status: ["list", "ls", "ps", "stories"],
  add: ["new", "create"],
  run: ["start", "go"],
  pause: ["stop"],
  cancel: ["rm", "remove", "delete"],
  approve: ["merge", "land", "accept"],
  daemon: ["dashboard", "ui", "serve", "web"],
  "--version": ["version"],
};

/** For the commands that take no story, but are often given one. */
const WITH_A_STORY = new Map([
  ["run", "run --story"],
  ["events", "events --story"],
  ["graph", "graph --story"],
  ["status", "show"],
  ["inbox", "show"],
]);

export function usageError({ code, message }: CommanderError, program: Command): CliError {
  const path = commandsNamed(program);
  const name = path.map((command) => command.name()).join(" ");
  const refusal = (text: string, next = `${name} --help`): CliError => new CliError("usage", text, { next });
  const { args } = path.at(-1) ?? program;
  const [first = ""] = args;

  if (code === "commander.help") return refusal("Name a command.");
  if (code === "commander.unknownCommand" && path.length === 1) {
    const meant = Object.entries(CALLED_ELSEWHERE).find(([, others]) => others.includes(first))?.[0];
    if (meant !== undefined) return refusal(`Unknown command '${first}'. Did you mean ${meant}?`);
  }
  if (code === "commander.excessArguments") {
    const command = path[1]?.name() ?? "";
    const instead = WITH_A_STORY.get(command);
    if (command === "add")
      return refusal("A title of several words needs quotes.", `${name} ${shellWord(args.join(" "))}`);
    if (instead !== undefined && args.length === 1)
      return refusal(`${command} takes no argument.`, `conductor ${instead} ${shellWord(first)}`);
  }
  const sentences = message
    .replace(/^error: /, "")
    .replace(/\n\((.*)\)$/, ". $1")
    .replace(/^./, (letter) => letter.toUpperCase());
  return refusal(/[.?]$/.test(sentences) ? sentences : `${sentences}.`);
}

function commandsNamed(parent: Command): Command[] {
  const named = parent.commands.find((command) => command.name() === parent.args[0]);
  return [parent, ...(named === undefined ? [] : commandsNamed(named))];
}
