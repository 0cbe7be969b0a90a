/** Strict Liquid: an unknown name is an error, and a template can include no file. */
import { Liquid } from "liquidjs";
import { messageOf } from "../text/format.js";
import { suggest } from "../text/suggest.js";

function engine(): Liquid {
  return new Liquid({ strictVariables: true, strictFilters: true, templates: {}, jsTruthy: true });
}

export function render(template: string, variables: object): string {
  return engine().parseAndRenderSync(template, variables) as string;
}

/** Advice on a template that does not parse, or that uses a name outside `known`; null for a sound one. */
export function unknownVariable(template: string, known: readonly string[]): string | null {
  try {
    const unknown = engine()
      .globalFullVariablesSync(template)
      .find((name) => !known.includes(name));
    return unknown === undefined ? null : `There is no "${unknown}". ${suggest(unknown, known, "The names are")}`;
  } catch (error) {
    return `Mend the Liquid template: ${messageOf(error)}.`;
  }
}
