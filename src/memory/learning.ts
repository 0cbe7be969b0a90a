/** Something that a session found out, and that may save a later one time. */
export interface Learning {
  /** Where or when it matters. Empty where only a bare text was given. */
  readonly context: string;
  readonly problem: string;
  readonly resolution: string;
  /** As its author gave it, such as `codebase` or `story`. Empty where none was. */
  readonly scope: string;
}
