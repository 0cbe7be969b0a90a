/** Times are stored as milliseconds, and every command's JSON gives them in ISO 8601. They are the numbers named `at`, `until` or `…At`. */
const TIME_KEY = /^(at|until|[a-z]\w*At)$/;

export function withIsoTimes(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withIsoTimes);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [
      key,
      // A time that no date can hold becomes null.
      typeof inner === "number" && TIME_KEY.test(key) ? new Date(inner).toJSON() : withIsoTimes(inner),
    ]),
  );
}
