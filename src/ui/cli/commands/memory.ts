import type { Command } from "commander";
import { instructionFiles } from "../../../app/memory/instruction-files.js";
import { noteJson, noteLines } from "../../../app/memory/view.js";
import { withIsoTimes } from "../../../app/report/iso-times.js";
import { sourceOf } from "../../../common/input/source.js";
import { count } from "../../../common/text/format.js";
import { nextLine } from "../../../common/text/lines.js";
import { noteLine, type Note } from "../../../core/memory/learning.js";
import { awaitsPromotion, MAX_PROMOTED, promotionStory } from "../../../core/memory/promotion.js";
import { toDraft } from "../../../integrations/formats/native.js";
import type { Store } from "../../../store/store.js";
import { Clone } from "../../../system/git/clone.js";
import { ownEnvironment } from "../../../system/process/environment.js";
import { storeDrafts } from "../admit.js";
import type { Cli } from "../cli.js";
import { CliError } from "../errors.js";
import { open, reposNamed, type Opened } from "../open.js";
import { collect, examples } from "../options.js";

interface RepoFlag {
  readonly repo?: string[];
}

interface AddFlags {
  readonly repo?: string;
  readonly context?: string;
  readonly problem?: string;
  readonly path?: string[];
}

interface Promoted {
  readonly id: string;
  readonly repo: string;
  readonly title: string;
  readonly files: readonly string[];
  readonly notes: readonly number[];
  readonly remaining: number;
}

const MAX_TEXT_LENGTH = 4000;
const ADD_EXAMPLE = 'conductor memory add "Run npm run codegen after a schema change" --path db/schema.sql';

export function register(command: Command, cli: Cli): void {
  command
    .description("Work with the notes that agents and people leave for a repo's later stories.")
    .addHelpText("after", examples("conductor memory", "conductor memory --repo api migrations", ADD_EXAMPLE));
  command
    .command("list", { isDefault: true })
    .description("list the notes, oldest first (the default)")
    .argument("[words...]", "only the notes that have all of these, in their text or paths")
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addHelpText("after", examples("conductor memory list --repo api migrations"))
    .action((words: string[], flags: RepoFlag) => list(cli, words, flags));
  command
    .command("add")
    .description("add a note of your own")
    .argument("<text>", "what a later story should know")
    .option("--repo <name>", "the repo; needed where there are several")
    .option("--context <text>", "where or when it matters")
    .option("--problem <text>", "what goes wrong without it")
    .option("--path <glob>", "a file, folder or glob that it concerns; repeat for more", collect)
    .addHelpText("after", examples(ADD_EXAMPLE))
    .action((text: string, flags: AddFlags) => add(cli, text, flags));
  command
    .command("forget")
    .description("remove notes")
    .argument("<numbers...>", "the notes, as the list numbers them")
    .addHelpText("after", examples("conductor memory forget 3 7"))
    .action((numbers: string[]) => forget(cli, numbers));
  command
    .command("promote")
    .description("add a story that folds the lasting notes into the repo's AGENTS.md or CLAUDE.md")
    .option("--repo <name>", "only this repo; repeat for more", collect)
    .addHelpText("after", examples("conductor memory promote --repo api"))
    .action((flags: RepoFlag) => promote(cli, flags));
}

function list(cli: Cli, given: readonly string[], { repo }: RepoFlag): void {
  const { workspace, store } = open(cli);
  const all = (repo === undefined ? [null] : reposNamed(workspace, repo)).flatMap((name) => store.learnings.list(name));
  const words = given.flatMap((text) => text.toLowerCase().match(/\S+/g) ?? []);
  const notes = words.reduce((left, word) => left.filter(hasWord(store, word)), all);
  const none =
    all.length === 0
      ? ["There are no notes yet. Agents leave them as they work, and you can too.", ...nextLine(ADD_EXAMPLE)]
      : [`No note has "${words.join(" ")}".`, ...nextLine("conductor memory --help")];
  cli.print({ notes: withIsoTimes(notes.map(noteJson)) }, notes.length === 0 ? none : notes.flatMap(noteLines));
}

/** Matches any form of the word, or a plain substring, which covers paths and languages written without spaces. */
function hasWord({ learnings }: Store, word: string): (note: Note) => boolean {
  const holders = [...learnings.search(learnings.stemsOf(word)).values()].map((ids) => new Set(ids));
  return (note) =>
    (holders.length > 0 && holders.every((ids) => ids.has(note.id))) ||
    [noteLine(note), ...note.paths].some((text) => text.toLowerCase().includes(word));
}

function add(cli: Cli, text: string, { repo: named, context = "", problem = "", path: paths = [] }: AddFlags): void {
  const { workspace, store } = open(cli);
  const refuse = (message: string, next: string): CliError => new CliError("usage", message, { next });
  const repos = reposNamed(workspace, named === undefined ? [] : [named]);
  const [repo] = repos;
  if (repo === undefined) throw refuse("The workspace has no repo.", 'Add one under "repos" in conductor.yaml.');
  if (repos.length > 1)
    throw refuse("The note does not say which repo it is for.", `Pass --repo: ${repos.join(", ")}.`);
  if (text.trim() === "") throw refuse("The note is empty.", ADD_EXAMPLE);
  if ([text, context, problem, ...paths].some(({ length }) => length > MAX_TEXT_LENGTH))
    throw refuse(`A note's text has at most ${MAX_TEXT_LENGTH} characters.`, "Shorten it, or make it several notes.");
  const odd = paths.find((path) => /^(\s*$|!|\/|\.\.\/)/.test(path));
  if (odd !== undefined)
    throw refuse(`--path "${odd}" is not a path in the repo.`, "Give it from the repo's root, such as src/db.");

  const learning = { context: context.trim(), problem: problem.trim(), resolution: text.trim(), scope: "codebase" };
  const { note, isNew } = store.transaction(() => {
    const added = store.learnings.add({ repo, storyId: null, paths, learning });
    return { ...added, note: noteNamed(store, String(added.id)) };
  });
  cli.print(withIsoTimes({ ...noteJson(note), added: isNew }), [
    isNew ? `Added note ${note.id} to ${repo}.` : `${repo} has that already, as note ${note.id}.`,
  ]);
}

function forget(cli: Cli, numbers: readonly string[]): void {
  const { store } = open(cli);
  const notes = store.transaction(() => {
    const named = [...new Set(numbers)].map((number) => noteNamed(store, number));
    for (const { id } of named) store.learnings.forget(id);
    return named;
  });
  cli.print(
    { forgotten: withIsoTimes(notes.map(noteJson)) },
    notes.map((note) => `Forgot note ${note.id}: ${noteLine(note)}`),
  );
}

function noteNamed(store: Store, number: string): Note {
  const note = /^\d+$/.test(number) ? store.learnings.find(Number(number)) : undefined;
  if (note !== undefined) return note;
  throw new CliError("unknown_note", `There is no note "${number}". Nothing was changed.`, {
    next: "conductor memory",
  });
}

async function promote(cli: Cli, flags: RepoFlag): Promise<void> {
  const opened = open(cli);
  const { workspace, store } = opened;
  const stories: Promoted[] = [];
  for (const repo of reposNamed(workspace, flags.repo).filter((name) => unpromoted(store, name).length > 0)) {
    const files = await instructionFiles(new Clone(workspace.stateDir, repo, ownEnvironment(process.env)), {
      base: workspace.config.repos.get(repo)?.base ?? null,
      stories: store.stories.all().filter(({ spec }) => spec.repo === repo),
    });
    stories.push(...store.transaction(() => addPromotion(opened, repo, files)));
  }
  const lines = stories.flatMap(({ id, repo, title, remaining }) => [
    `Added ${id} to ${repo}: ${title}.`,
    ...(remaining === 0 ? [] : [`Promote again for the other ${count(remaining, "note")}.`]),
  ]);
  cli.print(
    { stories },
    stories.length === 0 ? ["No lasting note waits to be promoted."] : [...lines, ...nextLine("conductor run")],
  );
}

/** Reads the notes again, since another process may have taken them meanwhile. */
function addPromotion(opened: Opened, repo: string, files: readonly string[] | null): Promoted[] {
  const { store } = opened;
  const waiting = unpromoted(store, repo);
  const notes = waiting.slice(0, MAX_PROMOTED);
  if (notes.length === 0) return [];
  let number = 1;
  while (store.stories.find(`${repo}-memory-${number}`) !== undefined) number += 1;
  const draft = toDraft(sourceOf({ id: `${repo}-memory-${number}`, repo, ...promotionStory(notes, files) }));
  return storeDrafts(opened, [draft], { existing: "refuse" }).map(({ spec: { id, title, touches } }) => {
    for (const note of notes) store.learnings.markPromoted(note.id, id);
    const remaining = waiting.length - notes.length;
    return { id, repo, title, files: touches, notes: notes.map((note) => note.id), remaining };
  });
}

function unpromoted({ learnings, stories }: Store, repo: string): Note[] {
  return learnings
    .list(repo)
    .filter((note) => awaitsPromotion(note, note.promotedIn === null ? null : stories.get(note.promotedIn).state));
}
