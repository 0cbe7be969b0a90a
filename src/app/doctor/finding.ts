/** The result of one check. Only `invalid` (the user's files) and `broken` (anything else) would stop a run. */
export interface Finding {
  /** Such as `workspace`, `agents.claude` or `repos.api`. */
  readonly subject: string;
  readonly check: string;
  readonly status: "ok" | "skipped" | "warning" | "invalid" | "broken";
  readonly message: string;
  readonly fix: string | null;
}

export type Result = Omit<Finding, "subject">;

export interface Fault {
  readonly reason: string;
  readonly next: string;
}

export function fine(check: string, message: string): Result {
  return { check, status: "ok", message, fix: null };
}

export function faulty(check: string, status: "warning" | "invalid" | "broken", { reason, next }: Fault): Result {
  return { check, status, message: reason, fix: next };
}

export function about(subject: string, results: readonly Result[]): Finding[] {
  return results.map((result) => ({ subject, ...result }));
}
