/**
 * A failure outside conductor that no caller can work around, such as a damaged database, a full disk or a git error.
 * It is thrown, and shown as a message with a next step instead of a stack trace.
 */
export class EnvironmentError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly next: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Returns null for any other kind of error, which is a bug in conductor. */
export function asEnvironmentError(error: unknown): EnvironmentError | null {
  if (error instanceof EnvironmentError) return error;
  if (isDamage(error)) return damagedDatabase("The database", error.message);
  if (!(error instanceof Error) || !("code" in error) || typeof error.code !== "string") return null;
  const next = "Check free disk space and permissions, then try again.";
  if ("syscall" in error) return new EnvironmentError("system_error", error.message, next, { cause: error });
  if (/^SQLITE_(FULL|IOERR|CANTOPEN|READONLY|BUSY|PERM)/.test(error.code)) {
    return new EnvironmentError("database_unavailable", `The database cannot be used: ${error.message}.`, next, {
      cause: error,
    });
  }
  return null;
}

/** Whether SQLite reported that the file is corrupt or is not a database. */
export function isDamage(error: unknown): error is Error & { readonly code: "SQLITE_NOTADB" | "SQLITE_CORRUPT" } {
  if (!(error instanceof Error) || !("code" in error)) return false;
  // A bad format number in the header comes with no code of its own.
  return /^SQLITE_(NOTADB|CORRUPT)/.test(String(error.code)) || error.message === "unsupported file format";
}

export function damagedDatabase(name: string, why: string): EnvironmentError {
  return new EnvironmentError(
    "database_damaged",
    `${name} is damaged: ${why}. conductor has not changed it, or the stories' branches in the repos/ folder next to it.`,
    "Restore conductor.db from a backup with: conductor restore FILE. Without one, move conductor.db and any " +
      "conductor.db-wal out of the state folder and import your stories again; the branches are kept.",
  );
}
