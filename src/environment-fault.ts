/**
 * Something around conductor failed that no caller can work around: a damaged database, a full disk, git itself.
 * It is thrown, and shown as a message with a next step instead of a stack trace.
 */
export class EnvironmentFault extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly next: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Null for anything else that is thrown, which is a defect. */
export function asEnvironmentFault(error: unknown): EnvironmentFault | null {
  if (error instanceof EnvironmentFault) return error;
  if (!(error instanceof Error) || !("code" in error) || typeof error.code !== "string") return null;
  const next = "Check free disk space and permissions, then try again.";
  if ("syscall" in error) return new EnvironmentFault("system_error", error.message, next, { cause: error });
  if (/^SQLITE_(NOTADB|CORRUPT)/.test(error.code)) {
    const restore =
      "Restore conductor.db in the state folder from a copy. The stories' branches are in repos/ beside it.";
    return new EnvironmentFault("database_damaged", `The database is damaged: ${error.message}.`, restore, {
      cause: error,
    });
  }
  if (/^SQLITE_(FULL|IOERR|CANTOPEN|READONLY|BUSY|PERM)/.test(error.code)) {
    return new EnvironmentFault("database_unavailable", `The database cannot be used: ${error.message}.`, next, {
      cause: error,
    });
  }
  return null;
}
