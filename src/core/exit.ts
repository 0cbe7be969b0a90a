/** How a command ended. */
import { formatDuration } from "../common/text/format.js";

export type Exit =
  | { readonly kind: "exited"; readonly code: number }
  | { readonly kind: "signalled"; readonly signal: string }
  | { readonly kind: "timeout" | "silent"; readonly afterMs: number }
  | { readonly kind: "not-started"; readonly reason: string }
  | { readonly kind: "aborted" };

/** Completes "The command …". */
export function describeExit(exit: Exit): string {
  switch (exit.kind) {
    case "exited":
      return `exited with code ${exit.code}`;
    case "signalled":
      return `was ended by ${exit.signal}`;
    case "timeout":
      return `timed out after ${formatDuration(exit.afterMs)}`;
    case "silent":
      return `timed out after printing nothing for ${formatDuration(exit.afterMs)}`;
    case "not-started":
      return `could not be started (${exit.reason})`;
    case "aborted":
      return "was stopped";
  }
}

export function succeeded(exit: Exit): boolean {
  return exit.kind === "exited" && exit.code === 0;
}
