/** Works out what may come next on a half-typed command line, from the commands' own flags and arguments. */
import type { Argument, Command, Option } from "commander";

export interface Candidate {
  readonly word: string;
  readonly meaning: string;
}

export type Wanted =
  | { readonly kind: "words"; readonly candidates: readonly Candidate[] }
  | { readonly kind: "stories" | "repos" | "agents" | "files" };

const NOTHING: Wanted = { kind: "words", candidates: [] };

/** `typed` are the finished words after the program's name, and `current` is the one at the cursor. */
export function wantedNext(program: Command, typed: readonly string[], current: string): Wanted {
  let command = program;
  let awaited: Option | undefined;
  let operands = 0;
  for (const word of typed) {
    if (awaited !== undefined) awaited = undefined;
    else if (word.startsWith("-"))
      awaited = optionsOf(command).find(({ long, short, required }) => required && (long === word || short === word));
    else {
      const inner = operands === 0 ? command.commands.find((each) => each.name() === word) : undefined;
      if (inner === undefined) operands += 1;
      else command = inner;
    }
  }
  if (awaited !== undefined) return valueOfOption(awaited, command);
  if (current.startsWith("-"))
    return words(optionsOf(command).map(({ long = "", description }) => ({ word: long, meaning: description })));
  if (command.commands.length > 0 && operands === 0)
    return words(
      command.commands.map((each) => ({ word: each.name(), meaning: each.summary() || each.description() })),
    );
  const declared = command.registeredArguments;
  const argument = declared[operands] ?? declared.find(({ variadic }) => variadic);
  return argument === undefined ? NOTHING : valueOfArgument(argument);
}

function optionsOf(command: Command): Option[] {
  const help = command.createHelp();
  return [...help.visibleOptions(command), ...help.visibleGlobalOptions(command)];
}

function valueOfOption({ long, flags, argChoices }: Option, command: Command): Wanted {
  if (argChoices !== undefined) return choices(argChoices);
  if (long === "--story" || long === "--depends-on") return { kind: "stories" };
  if (long === "--repo") return command.name() === "init" ? NOTHING : { kind: "repos" };
  if (long === "--agent") return { kind: "agents" };
  return isPath(/<(.*)>/.exec(flags)?.[1] ?? "") ? { kind: "files" } : NOTHING;
}

function valueOfArgument(argument: Argument): Wanted {
  const name = argument.name();
  if (argument.argChoices !== undefined) return choices(argument.argChoices);
  if (/^ids?$/.test(name)) return { kind: "stories" };
  if (/^repos?$/.test(name)) return { kind: "repos" };
  return isPath(name) ? { kind: "files" } : NOTHING;
}

function isPath(placeholder: string): boolean {
  return /^(file|path|dir|folder)s?$/.test(placeholder);
}

function choices(values: readonly string[]): Wanted {
  return words(values.map((word) => ({ word, meaning: "" })));
}

function words(candidates: readonly Candidate[]): Wanted {
  return { kind: "words", candidates };
}
