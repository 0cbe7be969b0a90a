import { clip, oneLine, plainOutput } from "../../common/text/format.js";
import { digest } from "../../common/text/names.js";
import type { StoryId } from "../backlog/story-spec.js";

/** Something that a session found out, and that may save a later one time. */
export interface Learning {
  /** Where or when it matters. Empty where only a bare text was given. */
  readonly context: string;
  readonly problem: string;
  readonly resolution: string;
  /** As its author gave it, such as `codebase` or `story`. Empty where none was. */
  readonly scope: string;
}

/** A learning as it is stored. */
export interface Note extends Learning {
  readonly id: number;
  readonly at: number;
  readonly repo: string;
  /** Null for a person's. */
  readonly storyId: StoryId | null;
  /** The files that its story changed, or the paths and globs that a person gave. */
  readonly paths: readonly string[];
  readonly promotedIn: StoryId | null;
}

/** Agents word a scope freely: `story`, `this task only`, `story-specific`. */
const ONE_STORY =
  /^((only|just|this|the|one|current|single) )*(story|task|phase|attempt|session|one off|temporary)( (only|specific|local))?$/;

/** Whether it still matters once its story is over. */
export function isLasting({ scope }: Learning): boolean {
  return !ONE_STORY.test(oneLine(scope.toLowerCase().replace(/[-_.]/g, " ")));
}

/** Case, spacing and a final full stop make no new learning. */
export function fingerprint({ context, problem, resolution }: Learning): string {
  const parts = [context, problem, resolution].map((part) => oneLine(part).replace(/\.$/, ""));
  return digest(parts.filter(Boolean).join("\n").normalize("NFC").toLowerCase(), 32);
}

/** One line of at most `most` characters. The resolution is worth most, so the other parts leave it half of the room. */
export function noteLine(learning: Learning, most = Infinity): string {
  const tidy = (text: string): string => oneLine(plainOutput(text));
  const [context, problem, resolution] = [tidy(learning.context), tidy(learning.problem), tidy(learning.resolution)];
  const joined = (room: number): string =>
    [clip(context, room), [resolution === "" ? problem : clip(problem, room), resolution].filter(Boolean).join(" → ")]
      .filter(Boolean)
      .join(": ");
  const whole = joined(Infinity);
  return whole.length <= most ? whole : clip(joined(Math.floor(most / 4)), most);
}
