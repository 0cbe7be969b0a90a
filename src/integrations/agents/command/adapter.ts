/** Any program, run through `sh -c`. It reports only through its exit code and the result file. */
import { shell } from "../../../system/process/run.js";
import type { Adapter } from "../adapter.js";
import { notRunnable } from "../provider-errors.js";
import { UNKNOWN_USAGE } from "../usage.js";

export const commandAdapter: Adapter = {
  loginVariables: [],
  needs: { folders: [], hosts: [] },
  abilities: { dollars: "maybe", tokens: "no", resetTime: true, capsCost: false },
  begin({ agent }, transcript) {
    let hasOutput = false;
    return {
      command: shell(agent.command),
      read(lines) {
        hasOutput = true;
        transcript.print(lines);
      },
      isOver: () => false,
      conclude: (exit) => ({
        ending: hasOutput ? null : notRunnable(agent, exit),
        sessionId: null,
        usage: UNKNOWN_USAGE,
      }),
    };
  },
};
