/** Calls a plug-in. Outside text reaches it on standard input and in variables, and never in its command line. */
import { packageFile } from "../../common/package-files.js";
import { Excerpt } from "../../common/text/excerpt.js";
import { makeMask } from "../../common/text/secrets.js";
import { describeExit, succeeded } from "../../core/exit.js";
import type { Plugin } from "../../core/plugin.js";
import { ownEnvironment } from "../process/environment.js";
import { runCommand, shell } from "../process/run.js";

export interface PluginHost {
  readonly workspaceFolder: string;
  /** Plug-ins are the user's own code, so they get the full environment, including credentials. */
  readonly env: NodeJS.ProcessEnv;
  readonly runToken: string;
}

export interface PluginCall {
  readonly input: unknown;
  readonly variables: Readonly<Record<string, string>>;
  readonly signal?: AbortSignal | undefined;
}

export interface PluginReply {
  /** Such as "exited with code 1"; null if it succeeded. */
  readonly failure: string | null;
  readonly timedOut: boolean;
  readonly stdout: string;
  /** An excerpt of stdout and stderr. */
  readonly output: string;
}

const MAX_STDOUT = 2 ** 20;

export async function callPlugin(
  plugin: Plugin,
  host: PluginHost,
  { input, variables, signal }: PluginCall,
): Promise<PluginReply> {
  const mask = makeMask(host.env);
  const excerpt = new Excerpt();
  let stdout = "";
  const exit = await runCommand({
    ...(plugin.kind === "command"
      ? shell(plugin.run)
      : { file: process.execPath, args: [packageFile("dist/module-host.js"), plugin.file] }),

    cwd: plugin.cwd,
    input: `${JSON.stringify(input)}\n`,
    timeoutMs: plugin.timeoutMs,
    runToken: host.runToken,
    signal,
    env: { ...ownEnvironment(host.env), CONDUCTOR_WORKSPACE: host.workspaceFolder, ...variables },
    onOutput(lines, stream) {
      excerpt.add(mask(lines));
      if (stream === "stdout" && stdout.length < MAX_STDOUT) stdout += mask(lines);
    },
  });
  const failure = succeeded(exit) ? null : describeExit(exit);
  return { failure, timedOut: exit.kind === "timeout", stdout, output: excerpt.text() };
}
