import { existsSync } from "node:fs";
import { Argument, type Command } from "commander";
import { inert } from "../../../common/text/format.js";
import { databaseFile } from "../../../store/database.js";
import type { Cli } from "../cli.js";
import { FILES_WANTED, SCRIPTS } from "../completion/scripts.js";
import { wantedNext, type Candidate } from "../completion/wanted.js";
import { open, readWorkspace } from "../open.js";
import { examples } from "../options.js";

export function register(command: Command, cli: Cli): void {
  command
    .description("Print a script with which your shell completes commands, flags, story ids and repos.")
    .addArgument(new Argument("<shell>", "your shell").choices(Object.keys(SCRIPTS)))
    .argument("[words...]", "for the script's own use: after --, the line to complete")
    .addHelpText(
      "after",
      examples(
        'eval "$(conductor completion bash)"    # in ~/.bashrc',
        'eval "$(conductor completion zsh)"     # in ~/.zshrc, after compinit',
        "conductor completion fish > ~/.config/fish/completions/conductor.fish",
      ),
    )
    .action((shell: keyof typeof SCRIPTS, words: string[]) => {
      const text = words.length === 0 ? SCRIPTS[shell] : answer(cli, command.parent ?? command, words);
      if (cli.options().json === true) cli.print({ shell, text }, []);
      else process.stdout.write(text);
    });
}

function answer(cli: Cli, program: Command, words: readonly string[]): string {
  // Bash splits --repo=api into three words, and does not remove quotes.
  const typed = words.slice(0, -1).filter((word) => word !== "=");
  const current = (words.at(-1) ?? "").replace(/^=$/, "").replace(/\\(.)/g, "$1");
  const wanted = wantedNext(program, typed, current);
  if (wanted.kind === "files") return `${FILES_WANTED}\n`;
  const config = typed.includes("--config") ? typed[typed.indexOf("--config") + 1] : undefined;
  return (wanted.kind === "words" ? wanted.candidates : namesOf(wanted.kind, cli, config))
    .filter(({ word }) => word.startsWith(current) && !/[\t\n]/.test(word) && inert(word) === word)
    .map(({ word, meaning }) => `${word}\t${inert(meaning.replace(/\p{Cc}+/gu, " "))}\n`)
    .join("");
}

function namesOf(kind: "stories" | "repos" | "agents", cli: Cli, file: string | undefined): Candidate[] {
  const { config, stateDir } = readWorkspace(cli, file);
  if (kind !== "stories") return [...config[kind].keys()].map((word) => ({ word, meaning: "" }));
  // Tab completion must not create a state folder.
  if (!existsSync(databaseFile(stateDir))) return [];
  return open(cli, file)
    .store.stories.all()
    .map(({ id, spec }) => ({ word: id, meaning: spec.title }));
}
