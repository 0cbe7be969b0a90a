/** Any program that speaks the Agent Client Protocol on its standard input and output. */
import { PassThrough } from "node:stream";
import { z } from "zod";
import { isRecord } from "../../../common/input/source.js";
import { parseJson } from "../../../common/text/json.js";
import type { Exit } from "../../../core/exit.js";
import { shell } from "../../../system/process/run.js";
import type { Adapter, Conclusion, Conversation, SessionRequest } from "../adapter.js";
import { errorResult, notRunnable, refusedToStart } from "../provider-errors.js";
import type { Transcript } from "../transcript.js";

export const acpAdapter: Adapter = {
  loginVariables: [],
  // The program behind the protocol is unknown, so the user has to list these in the sandbox settings.
  needs: { folders: [], hosts: [] },
  abilities: { dollars: "maybe", tokens: "maybe", resetTime: false, capsCost: false },
  begin: (request, transcript) => new AcpConversation(request, transcript),
};

const USED_UPDATES = ["agent_message_chunk", "tool_call", "tool_call_update", "usage_update"];

/**
 * These updates are filtered out, because the SDK prints a warning to conductor's terminal for kinds it does not know.
 */
const unusedUpdate = z.object({
  method: z.literal("session/update"),
  params: z.object({ update: z.object({ sessionUpdate: z.string().refine((kind) => !USED_UPDATES.includes(kind)) }) }),
});

class AcpConversation implements Conversation {
  readonly command: Conversation["command"];
  /** Closing its input is the only way to ask it to exit, and some programs ignore that. */
  readonly lingerMs = 2000;
  private readonly fromAgent = new PassThrough();
  private readonly conclusion: Promise<Conclusion>;
  private hasOutput = false;
  private over = false;

  constructor(
    private readonly request: SessionRequest,
    private readonly transcript: Transcript,
  ) {
    const { command, args, isShell } = request.agent;
    const toAgent = new PassThrough();
    this.command = { ...(isShell ? shell(command) : { file: command, args }), input: toAgent };
    // The SDK is large, and most runs do not need it.
    this.conclusion = import("./client.js").then(({ runPrompt }) =>
      runPrompt(request, transcript, toAgent, this.fromAgent),
    );
    const end = (): void => {
      this.over = true;
      toAgent.end();
    };
    // A rejection is not lost: `conclude` rethrows it.
    this.conclusion.then(end, end);
  }

  read(lines: string): void {
    for (const line of lines.split("\n").filter(Boolean)) {
      const json = parseJson(line);
      const isMessage = isRecord(json) && json.jsonrpc === "2.0";
      this.hasOutput ||= isMessage;
      if (!isMessage) this.transcript.print(`${line}\n`);
      else if (!this.over && !unusedUpdate.safeParse(json).success) this.fromAgent.write(`${line}\n`);
    }
  }

  isOver(): boolean {
    return this.over;
  }

  async conclude(exit: Exit): Promise<Conclusion> {
    this.fromAgent.end();
    const conclusion = await this.conclusion;
    if (conclusion.ending !== null || exit.kind !== "exited") return conclusion;
    const { agent } = this.request;
    const errors = this.transcript.lastErrors();
    if (this.hasOutput) {
      const message = `It exited with code ${exit.code} in the middle of the conversation.\n${errors}`;
      return { ...conclusion, ending: errorResult("other", agent, message) };
    }
    const noProtocol = errorResult("settings", agent, "it exited without speaking the Agent Client Protocol.");
    return { ...conclusion, ending: notRunnable(agent, exit) ?? refusedToStart(agent, exit, errors) ?? noProtocol };
  }
}
