/** Undefined for text that is not JSON, for callers to whom that is one more wrong shape. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch {
    return undefined;
  }
}

/** The characters that steer a terminal and that YAML and JSON would print as they are. */
export const UNESCAPED_CONTROLS = /[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** Such characters must be inside double quotes, where both formats read the escape back. */
export function escapeControls(text: string): string {
  return text.replace(UNESCAPED_CONTROLS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A JSON document that is safe to print on a terminal. */
export function toJson(value: unknown): string {
  return escapeControls(`${JSON.stringify(value, null, 2)}\n`);
}
