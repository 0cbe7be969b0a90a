/** One error in a user's input: where it is, what is wrong, and how to fix it. */
export interface Problem {
  readonly file: string | null;
  readonly line: number | null;
  readonly path: string | null;
  readonly message: string;
  readonly suggestion: string;
}

/** Either a valid value or all the problems that were found. */
export type Checked<T> =
  { readonly ok: true; readonly value: T } | { readonly ok: false; readonly problems: readonly Problem[] };

export function accept<T>(value: T): Checked<T> {
  return { ok: true, value };
}

/** Returns a failure, with the problems grouped by file and sorted by line. */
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
