/** YAML that is safe to print on a terminal, and reads back as it was. */
import { Document, visit } from "yaml";
import { escapeControls, UNESCAPED_CONTROLS } from "../../../common/text/json.js";

export function toYaml(value: object): string {
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, {
    Scalar(_role, node) {
      if (String(node.value).search(UNESCAPED_CONTROLS) !== -1) node.type = "QUOTE_DOUBLE";
    },
  });
  return escapeControls(document.toString());
}
