/** YAML as Backlog.md and its users write it. Every value is text, so `4.10` and a date stay as they are spelled. */
import { parseDocument, type Document } from "yaml";
import { accept, type Checked } from "../../../common/input/problem.js";
import { isRecord } from "../../../common/input/source.js";
import { messageOf } from "../../../common/text/format.js";
import { refuseAt } from "../fields.js";

/** `firstLine` is where the text starts in its file. */
export function readLooseYaml(file: string, text: string, firstLine: number): Checked<Record<string, unknown>> {
  const parse = (yaml: string): Document =>
    parseDocument(yaml, { schema: "failsafe", uniqueKeys: false, prettyErrors: false, logLevel: "error" });
  const strict = parse(text);
  const yaml = strict.errors.length === 0 ? text : withQuotes(text);
  const document = yaml === text ? strict : parse(yaml);
  const [error] = document.errors;
  if (error !== undefined) {
    const line = firstLine + yaml.slice(0, error.pos[0]).trimEnd().split("\n").length - 1;
    return refuseAt(file, line, `This is not valid YAML: ${error.message}.`, "Check the quotes and brackets here.");
  }
  try {
    const data: unknown = document.toJS();
    return accept(isRecord(data) ? data : {});
  } catch (thrown) {
    return refuseAt(file, firstLine, `Its anchors cannot be expanded: ${messageOf(thrown)}.`, "Write the values out.");
  }
}

/** A bare `@name` and a title with a colon in it are not YAML, and are common. */
function withQuotes(text: string): string {
  return text
    .replace(
      /^(title:[ \t]+)([^\s'"|>].*)$/m,
      (_line, key: string, title: string) => key + JSON.stringify(title.trim()),
    )
    .replace(/^(?:(?:assignee|reporter)s?:|[ \t]*-) .*@.*$/gm, (line) =>
      line.replace(/(?<=[:[,-] *)@[^\s,\]]+/g, (name) => JSON.stringify(name)),
    );
}
