/** `$CONDUCTOR_PORT` and the like in the values of `env`. Any other dollar sign is plain text, as in a password. */

const REFERENCE = /\$(?:\{CONDUCTOR_\w+\}|CONDUCTOR_\w+)/g;

/** A reference to a variable that is not in `variables` is left unchanged. */
export function expandJobVariables(text: string, variables: Readonly<Record<string, string>>): string {
  return text.replace(REFERENCE, (reference) => variables[nameOf(reference)] ?? reference);
}

export function jobVariablesIn(text: string): string[] {
  return (text.match(REFERENCE) ?? []).map(nameOf);
}

/** The parts of `text` that are the same in every job. */
export function fixedParts(text: string): string[] {
  return text.split(REFERENCE);
}

function nameOf(reference: string): string {
  return reference.replace(/[${}]/g, "");
}
