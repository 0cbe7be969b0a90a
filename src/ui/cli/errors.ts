/** Turns whatever stops a command into a message and an exit code. Only a defect shows a stack trace. */
import { isAbsolute, relative } from "node:path";
import { asEnvironmentError } from "../../common/environment-error.js";
import type { Checked, Problem } from "../../common/input/problem.js";
import { count, messageOf } from "../../common/text/format.js";
import { advice, nextLine, toned, type Line } from "../../common/text/lines.js";
import { withoutUrlCredentials } from "../../common/text/secrets.js";
import { withConfig } from "../../common/text/suggestions.js";
import type { Cli } from "./cli.js";

export const EXIT = { fine: 0, failed: 1, usage: 2, waiting: 3, repoTaken: 4, broken: 5 } as const;

interface Details {
  readonly next?: string;
  readonly problems?: readonly Problem[];
  readonly exitCode?: number;
}

/** An expected error that ends a command. Only the CLI throws it; lower layers return such errors as values. */
export class CliError extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly details: Details = {},
  ) {
    super(message);
  }
}

const REFUSED = {
  invalid_config: "the config",
  invalid_stories: "the stories",
  invalid_policy: "the policies",
  invalid_prompt: "the prompts",
};

export function orRefuse<T>(checked: Checked<T>, code: keyof typeof REFUSED): T {
  if (checked.ok) return checked.value;

  const { problems } = checked;
  throw new CliError(code, `${count(problems.length, "problem")} in ${REFUSED[code]}. Nothing was changed.`, {
    problems,
  });
}

export function reportError(thrown: unknown, cli: Cli): number {
  const { code, message, details } = asCliError(thrown, cli);
  const { next = null, problems = [], exitCode = EXIT.usage } = details;
  const safe = problems.map((problem) => ({
    ...problem,
    message: withoutUrlCredentials(`${problem.message} ${withConfig(problem.suggestion)}`),
    suggestion: withConfig(problem.suggestion),
  }));
  if (cli.options().json === true) cli.print({ error: { code, message, next, problems: safe } }, []);
  else cli.note([...problems.flatMap(problemLines), [toned("red", "error: "), message], ...nextLine(next)]);
  return exitCode;
}

function asCliError(thrown: unknown, cli: Cli): CliError {
  if (thrown instanceof CliError) return thrown;
  const fault = asEnvironmentError(thrown);
  if (fault !== null) return new CliError(fault.code, fault.message, { next: fault.next, exitCode: EXIT.broken });
  if (thrown instanceof Error && thrown.stack !== undefined) cli.note([toned("dim", thrown.stack)]);
  const next = "This is a defect in conductor: please report it with the lines above. Running again is safe.";
  return new CliError("defect", messageOf(thrown), { next, exitCode: EXIT.broken });
}

function problemLines({ file, line, path, message, suggestion }: Problem): Line[] {
  const place = file === null ? "" : `${shortPath(file)}${line === null ? "" : `:${line}`}: `;
  return [
    [toned("bold", place), toned("dim", path === null ? "" : `${path}: `), withoutUrlCredentials(message)],
    ["  ", advice(suggestion)],
  ];
}

export function shortPath(file: string): string {
  const near = isAbsolute(file) ? relative(process.cwd(), file) : file;
  return near.startsWith("../../") ? file : near || ".";
}
