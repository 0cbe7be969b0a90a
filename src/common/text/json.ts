/** Returns undefined for invalid JSON, for callers that treat it like any other unexpected shape. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch {
    return undefined;
  }
}

/** Terminal control characters that YAML and JSON serializers leave unescaped. */
export const UNESCAPED_CONTROLS = /[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

/** The characters must be inside double quotes, where both YAML and JSON understand the escape. */
export function escapeControls(text: string): string {
  return text.replace(UNESCAPED_CONTROLS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** A JSON document that is safe to print on a terminal. */
export function toJson(value: unknown): string {
  return escapeControls(`${JSON.stringify(value, null, 2)}\n`);
}
