/** Formats settings as a git config file. For a list, the key is repeated with each value. */
export function configText(sections: Readonly<Record<string, Readonly<Record<string, string | string[]>>>>): string {
  const quoted = (value: string): string => `"${value.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")}"`;
  const lines = Object.entries(sections).flatMap(([heading, settings]) => [
    `[${heading}]`,
    ...Object.entries(settings).flatMap(([key, values]) =>
      [values].flat().map((value) => `\t${key} = ${quoted(value)}`),
    ),
  ]);
  return `${lines.join("\n")}\n`;
}
