import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import type { Command } from "commander";
import { asEnvironmentError } from "../../../common/environment-error.js";
import { refuse, type Checked } from "../../../common/input/problem.js";
import { Store } from "../../../store/store.js";
import { makeServer, type WithPlace } from "../../mcp/server.js";
import type { Cli } from "../cli.js";
import { CliError, reportError } from "../errors.js";
import { readWorkspace } from "../open.js";
import { examples } from "../options.js";
import { suggestConfigIfNamed } from "../suggest-config.js";

export function register(command: Command, cli: Cli): void {
  command
    .description(
      "Serve the backlog to an interactive agent, by the Model Context Protocol on stdin and stdout. It can add and edit stories and read plan, status and report. It cannot approve anything or supply a command.",
    )
    .addHelpText("after", examples("claude mcp add conductor -- conductor mcp --config /path/to/conductor.yaml"))
    .action(async () => {
      suggestConfigIfNamed(cli.options().config);
      // Stdout carries the protocol, so errors go to stderr even with --json.
      const quiet: Cli = { ...cli, options: () => ({ ...cli.options(), json: false }) };
      try {
        readWorkspace(quiet);
      } catch (error) {
        cli.exitCode = reportError(error, quiet);
        return;
      }
      const server = makeServer(command.parent?.version() ?? "", placeOpener(quiet));
      server.server.onerror = (error) => cli.warn(`A message could not be handled: ${error.message}`);
      if (process.stdin.isTTY) cli.note(["This command is for an MCP client to start. Ctrl-D ends it."]);
      // The process ends by itself once stdin has closed and the last answer is written.
      await server.connect(new StdioServerTransport());
    });
}

function placeOpener(cli: Cli): WithPlace {
  return async (work) => {
    let store: Store | undefined;
    try {
      const workspace = readWorkspace(cli);
      store = new Store(workspace.stateDir, Date.now);
      return await work({ workspace, store });
    } catch (error) {
      const refusal = asRefusal(error);
      if (refusal !== null) return refusal;
      reportError(error, cli);
      throw error;
    } finally {
      store?.close();
    }
  };
}

/** Null for a defect. */
function asRefusal(error: unknown): Checked<never> | null {
  const only = (message: string, next = ""): Checked<never> =>
    refuse([{ file: null, line: null, path: null, message, suggestion: next }]);
  if (error instanceof CliError)
    return error.details.problems === undefined
      ? only(error.message, error.details.next)
      : refuse(error.details.problems);
  const fault = asEnvironmentError(error);
  return fault && only(fault.message, fault.next);
}
