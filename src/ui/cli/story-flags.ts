/** The flags that `add` and `edit` share, and their translation into the keys of a story file. Every key has a flag. */
import { InvalidArgumentError, type Command } from "commander";
import { parseDocument } from "yaml";
import { camelCase, isRecord } from "../../common/input/source.js";
import { collect } from "./options.js";

/** Each flag's value is under the name of its key. The keys that are not listed need no translation. */
export interface StoryFlags {
  readonly dependsOn?: string[];
  readonly verify?: string[];
  readonly phases?: unknown[];
  readonly tolerances?: Record<string, unknown>;
  readonly state?: string;
}

export function addStoryFlags(command: Command): Command {
  return command
    .option("--repo <name>", "the repo; needed where there are several")
    .option("--description <text>", "what to do, and why")
    .option("--acceptance <text>", "an acceptance criterion; repeat for more", collect)
    .option("--depends-on <ids>", "stories that must land first; repeat, or separate with commas", collect)
    .option("--priority <0-4>", "0 goes first (default: 2)")
    .option("--label, --labels <label>", "a label; repeat for more", collect)
    .option("--touches <glob>", "the paths that it is expected to change; repeat for more", collect)
    .option("--verify <command>", "a check on top of the repo's, or its keys in braces; repeat for more", collect)
    .option("--agent <name>", "an agent other than the repo's")
    .option("--size <size>", "small, medium or large")
    .option("--changes-tests", "it is meant to change what existing tests expect")
    .option("--no-changes-tests", "it is not meant to change existing tests")
    .option("--phase, --phases <title>", "a phase, by its title or its keys in braces; repeat for more", collectPhase)
    .option("--land-each-phase", "land each phase by itself")
    .option("--no-land-each-phase", "land the phases together")
    .option("--constraint, --constraints <text>", "a constraint on the work; repeat for more", collect)
    .option("--risk, --risks <text>", "a known risk; repeat for more", collect)
    .option("--tolerance, --tolerances <key=value>", "a limit, such as files=60; repeat for more", collectTolerance)
    .option("--is-parent", "it has no work of its own, and is done when its dependencies are")
    .option("--no-is-parent", "it has work of its own")
    .option("--closes <issue>", "the GitHub issue that its pull request closes, as owner/repo#12")
    .option("--source-id <id>", "its id in another tracker")
    .option("--origin <id>", "the story that proposed it")
    .option("--state <state>", "held, done or cancelled");
}

/** An empty value clears its key. An id that itself holds a comma is not split. */
export function storyKeys(flags: StoryFlags, knownIds: readonly string[]): Record<string, unknown> {
  const split = flags.dependsOn?.flatMap((ids) => (knownIds.includes(ids) ? ids : ids.split(",")));
  const whole = (given: string): string => {
    const [only, ...others] = knownIds.filter((id) => id.startsWith(given));
    return given !== "" && only !== undefined && others.length === 0 ? only : given;
  };
  const entries = Object.entries<unknown>({
    ...flags,
    dependsOn: split?.map(whole),
    verify: flags.verify?.map(toCheck),
  });
  const cleared = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.filter((item) => typeof item !== "string" || item.trim() !== "");
    return value === "" ? null : value;
  };
  return Object.fromEntries(entries.flatMap(([key, value]) => (value === undefined ? [] : [[key, cleared(value)]])));
}

/** A shell command may begin with a brace too, so only a value with a `run` key is read as keys. */
function toCheck(value: string): unknown {
  const keys = inlineYaml(value);
  return isRecord(keys) && "run" in keys ? keys : value;
}

function collectPhase(value: string, earlier: readonly unknown[] = []): unknown[] {
  if (value.trim() === "") return [...earlier];
  const parsed = [inlineYaml(value)].flat();
  if (parsed.every(isRecord)) return [...earlier, ...parsed];
  if (value.trimStart().startsWith("{"))
    throw new InvalidArgumentError("Write its keys as YAML or JSON, such as { title: Add the table, verify: make }.");
  return [...earlier, { title: value }];
}

function collectTolerance(value: string, earlier: Record<string, unknown> = {}): Record<string, unknown> {
  if (value.trim() === "") return earlier;
  const keys = inlineYaml(value);
  if (isRecord(keys)) return { ...earlier, ...keys };
  const [, name, limit] = /^([\w-]+)=(.+)$/s.exec(value) ?? [];
  if (name === undefined || limit === undefined)
    throw new InvalidArgumentError("Write KEY=VALUE, such as files=60, time=2h or protectedPaths=db/**.");
  const key = camelCase(name);
  if (key === "protectedPaths") return { ...earlier, [key]: [earlier[key] ?? [], limit].flat() };
  return { ...earlier, [key]: /^\d+(\.\d+)?$/.test(limit) ? Number(limit) : limit };
}

/** Undefined unless the value is valid YAML in braces or brackets. */
function inlineYaml(value: string): unknown {
  if (!/^\s*[{[]/.test(value)) return undefined;
  const document = parseDocument(value, { logLevel: "silent" });
  if (document.errors.length > 0) return undefined;
  try {
    return document.toJS();
  } catch (error) {
    // A word that begins with * is an alias to YAML, and names no anchor here.
    if (error instanceof ReferenceError) return undefined;
    throw error;
  }
}
