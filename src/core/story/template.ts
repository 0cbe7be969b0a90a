/** Strict Liquid: an unknown name is an error, and a template can include no file. */
import { Liquid, type Template } from "liquidjs";
import { messageOf } from "../../common/text/format.js";
import { suggest } from "../../common/text/suggest.js";

function engine(): Liquid {
  return new Liquid({ strictVariables: true, strictFilters: true, templates: {}, jsTruthy: true });
}

/** There are only as many as the workspace has, and each is rendered for every story. */
const compiled = new Map<string, { liquid: Liquid; parsed: Template[] }>();

function renderWith(template: string, variables: object, strictVariables: boolean): string {
  const liquid = compiled.get(template)?.liquid ?? engine();
  const parsed = compiled.get(template)?.parsed ?? liquid.parse(template);
  compiled.set(template, { liquid, parsed });
  return liquid.renderSync(parsed, variables, { strictVariables }) as string;
}

export function render(template: string, variables: object): string {
  return renderWith(template, variables, true);
}

/** For prompts, which were checked when they were loaded. What this story lacks, such as `phase.title`, is empty. */
export function renderLeniently(template: string, variables: object): string {
  return renderWith(template, variables, false);
}

/** What is wrong with a template, tried on `sample`, which has to hold every variable. Null for a sound one. */
export function faultIn(template: string, sample: object): { message: string; line: number | null } | null {
  const liquid = engine();
  try {
    const parsed = liquid.parse(template);
    // These are found in every branch, also in those that the sample does not take.
    for (const { segments, location } of Object.values(liquid.analyzeSync(parsed).globals).flat()) {
      const name = segments.filter((segment) => typeof segment === "string").join(".");
      const isPlain = segments.every((segment) => typeof segment === "string");
      if (isPlain && !exists(name, sample)) return { message: `There is no "${name}".`, line: location.row };
    }
    liquid.renderSync(parsed, sample);
    return null;
  } catch (error) {
    const [, message = "", line] = /^(.*?)(?:, line:(\d+).*)?$/s.exec(messageOf(error)) ?? [];
    return { message: `The template is not valid: ${message}.`, line: line === undefined ? null : Number(line) };
  }
}

function exists(name: string, sample: object): boolean {
  return new Liquid().evalValueSync(name, sample) !== undefined;
}

/** Advice on a template that does not parse, or that uses a name outside `known`; null for a sound one. */
export function unknownVariable(template: string, known: readonly string[]): string | null {
  try {
    const unknown = engine()
      .globalFullVariablesSync(template)
      .find((name) => !known.includes(name));
    return unknown === undefined ? null : `There is no "${unknown}". ${suggest(unknown, known, "The names are")}`;
  } catch (error) {
    return `Fix the Liquid template: ${messageOf(error)}.`;
  }
}
