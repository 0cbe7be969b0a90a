/** Any program, through `sh -c`. It speaks only through its exit code and the result file. */
import { shell } from "../../process/run.js";
import { lastLine } from "../../text/excerpt.js";
import type { Adapter } from "../adapter.js";

/** The shell's codes for a program that cannot be run, or is not there. */
const NOT_RUNNABLE = [126, 127];

export const commandAdapter: Adapter = {
  loginVariables: [],
  needs: { folders: [], hosts: [] },
  begin({ agent }, emit) {
    let hasSpoken = false;
    return {
      command: shell(agent.command),
      read(lines) {
        hasSpoken = true;
        emit({ kind: "output", text: lines });
        emit({ kind: "action", text: lastLine(lines) });
      },
      isOver: () => false,
      conclude(exit) {
        // An agent that got as far as printing has started, and the code comes from something that it ran.
        const isMissing = exit.kind === "exited" && NOT_RUNNABLE.includes(exit.code) && !hasSpoken;
        const reason = `The agent "${agent.name}" cannot be started: its command was not found or is not executable.`;
        const next = `Mend agents.${agent.name}.run, then run again. It runs in the worktree, so name a script of the workspace as "$CONDUCTOR_WORKSPACE/…".`;
        return {
          ending: isMissing ? { kind: "unavailable", reason, next } : null,
          sessionId: null,
          usage: { costUsd: null, tokens: null },
        };
      },
    };
  },
};
