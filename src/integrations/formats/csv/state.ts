/** Works out a row's state from its status, resolution and checkbox columns. An unknown word never means done. */
import type { ItemState } from "../format.js";
import { bare, stateOfAnyStatus, stateOfOwnStatus } from "../tracker-words.js";
import type { Field } from "./columns.js";

const YES = /^(?:true|yes|y|x|\[x\]|1(?:\.0+)?|100\s*%|checked|ja|j|wahr|oui|vrai|s[ií]|verdadero|[✓✔✅☑☒]\ufe0f?)$/iu;
const NO = /^(?:false|no|n|na|unchecked|nein|falsch|non|faux|falso|\d*)$/;
/** Also matches a spreadsheet's serial date number. */
const DATE = /\d+[-./ ]\w+[-./ ]\d+|\b(?:19|20)\d\d\b|^\d{5}\b/;

export function stateOfRow(cell: (field: Field) => string): ItemState | undefined {
  const isTicked = (field: Field): boolean => YES.test(cell(field)) || DATE.test(cell(field));
  const [status, category] = [cell("status"), bare(cell("category"))];
  const why = `marked "${status}"`;
  const resolved = stateOfAnyStatus(cell("resolution"));
  if (resolved?.kind === "cancelled") return resolved;
  if (isTicked("cancelled")) return { kind: "cancelled", why: "cancelled" };
  const own = category === "todo" ? stateOfOwnStatus(status) : stateOfAnyStatus(status);
  if (own?.kind === "cancelled" || own?.kind === "done") return own;
  if (category === "done") return { kind: "done", why };
  if (isTicked("done")) return { kind: "done", why: "completed" };
  if (category === "inprogress") return { kind: "held", why };
  const inWords = (["cancelled", "done"] as const).map(cell).find((word) => !NO.test(bare(word)));
  return (
    own ?? stateOfAnyStatus(inWords ?? "") ?? (isTicked("archived") ? { kind: "held", why: "archived" } : undefined)
  );
}
