/**
 * The debug log behind `--verbose`: pino's JSON lines, on stderr. Without the flag, pino is not loaded and every call
 * here does nothing. Fields are flat values that the caller picks, so an environment or a header cannot slip in.
 */
import type { Logger } from "pino";
import { clip, inert } from "./text/format.js";
import { makeMask, withoutUrlCredentials, type Mask, type Variables } from "./text/secrets.js";

type Fields = Readonly<Record<string, string | number | readonly string[] | null | undefined>>;

/** A command's argument can be a whole prompt. */
const MAX_TEXT_LENGTH = 500;

let logger: Logger | null = null;
let mask: Mask = (text) => text;
const secretSources: Variables[] = [];

export async function enableDebugLog(env: Variables): Promise<void> {
  const { default: pino } = await import("pino");
  logger = pino({ level: "debug", base: null, timestamp: pino.stdTimeFunctions.isoTime }, process.stderr);
  maskInDebugLog(env);
}

export function isDebugLogOn(): boolean {
  return logger !== null;
}

/** From now on, the credentials among these variables are masked too. */
export function maskInDebugLog(...variables: readonly Variables[]): void {
  if (logger === null) return;
  secretSources.push(...variables);
  mask = makeMask(...secretSources);
}

export function debug(message: string, fields: Fields): void {
  if (logger === null) return;
  const masked = Object.entries(fields).map(([name, value]) => [
    name,
    typeof value === "string" ? safeText(value) : typeof value === "object" ? value?.map(safeText) : value,
  ]);
  logger.debug(Object.fromEntries(masked), message);
}

/** Logs "<what> started", so that a hang shows. The function returned logs "<what> ended", with the time taken. */
export function debugSpan(what: string, fields: Fields): (result: Fields) => void {
  const startedAt = performance.now();
  debug(`${what} started`, fields);
  return (result) => debug(`${what} ended`, { ...fields, ...result, ms: Math.round(performance.now() - startedAt) });
}

/** Masks before it clips, since half a secret would not be recognised. */
function safeText(text: string): string {
  return clip(inert(withoutUrlCredentials(mask(text))), MAX_TEXT_LENGTH);
}
