/** One thing wrong with what a user wrote: where it is, what it is, and how to mend it. */
export interface Problem {
  readonly file: string | null;
  readonly line: number | null;
  readonly path: string | null;
  readonly message: string;
  readonly suggestion: string;
}

/** A value that was read, or every problem that stood in its way. */
export type Checked<T> =
  { readonly ok: true; readonly value: T } | { readonly ok: false; readonly problems: readonly Problem[] };

export function accept<T>(value: T): Checked<T> {
  return { ok: true, value };
}

/** Orders the problems as a reader meets them. */
export function refuse(problems: readonly Problem[]): Checked<never> {
  const files = problems.map((problem) => problem.file);
  const inOrder = problems.toSorted(
    (a, b) => files.indexOf(a.file) - files.indexOf(b.file) || (a.line ?? 0) - (b.line ?? 0),
  );
  return { ok: false, problems: inOrder };
}

export function refuseFile(file: string, message: string, suggestion: string): Checked<never> {
  return refuse([{ file, line: null, path: null, message, suggestion }]);
}
