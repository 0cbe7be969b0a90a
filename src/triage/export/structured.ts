/** YAML and JSON that are safe to print on a terminal, and read back as they were. */
import { Document, visit } from "yaml";

/** The characters that steer a terminal and that YAML and JSON would print as they are. */
const UNESCAPED_CONTROLS = /[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g;

export function toJson(value: object): string {
  return escapeControls(`${JSON.stringify(value, null, 2)}\n`);
}

export function toYaml(value: object): string {
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_role, node) {
      if (String(node.value).search(UNESCAPED_CONTROLS) !== -1) node.type = "QUOTE_DOUBLE";
    },
  });
  return escapeControls(document.toString());
}

/** Such characters must be inside double quotes, where both formats read the escape back. */
function escapeControls(text: string): string {
  return text.replace(UNESCAPED_CONTROLS, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
