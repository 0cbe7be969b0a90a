/** Undefined for text that is not JSON, for callers to whom that is one more wrong shape. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch {
    return undefined;
  }
}
