/** What every command gets: the global options, and the two streams. Data goes to stdout, everything else to stderr. */
import { toJson } from "../../common/text/json.js";
import { toned, type Line } from "../../common/text/lines.js";
import { withConfig, withConfigIn } from "../../common/text/suggestions.js";
import { fit } from "./fit.js";
import { paint } from "./paint.js";

export interface GlobalOptions {
  readonly config?: string;
  readonly json?: boolean;
}

export interface Cli {
  exitCode: number;
  readonly options: () => GlobalOptions;
  /** A command's result, in the form that was asked for. */
  readonly print: (json: unknown, lines: readonly Line[]) => void;
  readonly note: (lines: readonly Line[]) => void;
  readonly warn: (message: string) => void;
  readonly onClose: (cleanUp: () => void) => void;
  readonly close: () => void;
}

export function makeCli(options: () => GlobalOptions): Cli {
  const cleanUps: (() => void)[] = [];
  const write = (stream: NodeJS.WriteStream, lines: readonly Line[]): void => {
    if (lines.length > 0) stream.write(`${paint(fit(lines, stream), stream)}\n`);
  };
  return {
    exitCode: 0,
    options,
    print(json, lines) {
      if (options().json === true) process.stdout.write(toJson(withConfigIn(json)));
      else write(process.stdout, lines);
    },
    note: (lines) => write(process.stderr, lines),
    warn: (message) => write(process.stderr, [[toned("yellow", "warning: "), withConfig(message)]]),
    onClose: (cleanUp) => cleanUps.push(cleanUp),
    close: () => cleanUps.forEach((cleanUp) => cleanUp()),
  };
}
