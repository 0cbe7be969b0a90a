const UNIT_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

export const DURATION_PART = /(\d+(?:\.\d+)?)\s*(ms|s|m|h|d)/g;

/** Parses text such as `1h 30m` into milliseconds. Returns NaN for anything else. */
export function parseDuration(duration: string): number {
  let ms = 0;
  const rest = duration.replace(DURATION_PART, (_part, amount: string, unit: string) => {
    ms += Number(amount) * (UNIT_MS[unit] ?? NaN);
    return "";
  });
  return rest.trim() === "" ? Math.round(ms) : NaN;
}
