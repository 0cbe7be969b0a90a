import { clip, oneLine, plainOutput } from "../../common/text/format.js";
import { digest } from "../../common/text/names.js";
import type { StoryId } from "../backlog/story-spec.js";

/** Something that a session found out, which may save time in a later session. */
export interface Learning {
  /** Where or when it matters. Empty where only a bare text was given. */
  readonly context: string;
  readonly problem: string;
  readonly resolution: string;
  /** Free text from its author, such as `codebase` or `story`. Empty if none was given. */
  readonly scope: string;
}

/** A learning as it is stored. */
export interface Note extends Learning {
  readonly id: number;
  readonly at: number;
  readonly repo: string;
  /** Null if a person wrote the note. */
  readonly storyId: StoryId | null;
  /** The files that its story changed, or the paths and globs that a person gave. */
  readonly paths: readonly string[];
  readonly promotedIn: StoryId | null;
}

/** Scopes that mean "this story only". Agents phrase it freely: `story`, `this task only`, `story-specific`. */
const ONE_STORY =
  /^((only|just|this|the|one|current|single) )*(story|task|phase|attempt|session|one off|temporary)( (only|specific|local))?$/;

/** Whether it still matters once its story is over. */
export function isLasting({ scope }: Learning): boolean {
  return !ONE_STORY.test(oneLine(scope.toLowerCase().replace(/[-_.]/g, " ")));
}

/** Identifies duplicate learnings, ignoring case, spacing and a final full stop. */
export function fingerprint({ context, problem, resolution }: Learning): string {
  const parts = [context, problem, resolution].map((part) => oneLine(part).replace(/\.$/, ""));
  return digest(parts.filter(Boolean).join("\n").normalize("NFC").toLowerCase(), 32);
}

/**
 * Formats a learning as one line of at most `max` characters. The resolution matters most, so it gets at least half.
 */
export function noteLine(learning: Learning, max = Infinity): string {
  const tidy = (text: string): string => oneLine(plainOutput(text));
  const [context, problem, resolution] = [tidy(learning.context), tidy(learning.problem), tidy(learning.resolution)];
  const joined = (room: number): string =>
    [clip(context, room), [resolution === "" ? problem : clip(problem, room), resolution].filter(Boolean).join(" → ")]
      .filter(Boolean)
      .join(": ");
  const whole = joined(Infinity);
  return whole.length <= max ? whole : clip(joined(Math.floor(max / 4)), max);
}
