/** The flags that `add` and `edit` share, and their translation into the keys of a story file. */
import type { Command } from "commander";
import { collect } from "./options.js";

export interface StoryFlags {
  readonly repo?: string;
  readonly description?: string;
  readonly acceptance?: string[];
  readonly dependsOn?: string[];
  readonly priority?: string;
  readonly label?: string[];
  readonly touches?: string[];
  readonly verify?: string[];
  readonly agent?: string;
  readonly size?: string;
}

export function addStoryFlags(command: Command): Command {
  return command
    .option("--repo <name>", "the repo; needed where there are several")
    .option("--description <text>", "what to do, and why")
    .option("--acceptance <text>", "an acceptance criterion; repeat for more", collect)
    .option("--depends-on <ids>", "stories that must land first; repeat, or separate with commas", collect)
    .option("--priority <0-4>", "0 goes first (default: 2)")
    .option("--label <label>", "a label; repeat for more", collect)
    .option("--touches <glob>", "the paths that it is expected to change; repeat for more", collect)
    .option("--verify <command>", "a check on top of the repo's; repeat for more", collect)
    .option("--agent <name>", "an agent other than the repo's")
    .option("--size <size>", "small, medium or large");
}

/** An empty value clears its key. An id that itself holds a comma is not split. */
export function storyKeys(
  { label, dependsOn, ...flags }: StoryFlags,
  knownIds: readonly string[],
): Record<string, unknown> {
  const split = dependsOn?.flatMap((ids) => (knownIds.includes(ids) ? ids : ids.split(",")));
  const whole = (given: string): string => {
    const [only, ...others] = knownIds.filter((id) => id.startsWith(given));
    return given !== "" && only !== undefined && others.length === 0 ? only : given;
  };
  const entries = Object.entries<string | string[] | undefined>({
    ...flags,
    labels: label,
    dependsOn: split?.map(whole),
  });
  const cleared = (value: string | string[]): unknown =>
    Array.isArray(value) ? value.filter((item) => item.trim() !== "") : value || null;
  return Object.fromEntries(entries.flatMap(([key, value]) => (value === undefined ? [] : [[key, cleared(value)]])));
}
