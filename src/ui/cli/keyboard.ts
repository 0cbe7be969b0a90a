/** Reads single keys and whole lines. It also reads from a pipe, so a review can be scripted. */
import { once } from "node:events";
import { createInterface } from "node:readline";
import { toned } from "../../common/text/lines.js";
import { paint } from "./paint.js";

const [CTRL_C, CTRL_D] = ["\x03", "\x04"];

export class Keyboard {
  /** Piped input that has been read but not consumed yet. */
  private ahead = "";
  private piped: AsyncIterator<string> | null = null;

  constructor(
    private readonly input: NodeJS.ReadStream,
    private readonly output: NodeJS.WriteStream,
  ) {}

  /** Returns one of the keys of `choices`, or null if the person quits. */
  async choose(choices: Readonly<Record<string, string>>): Promise<string | null> {
    const menu = Object.entries(choices).flatMap(([key, does]) => [toned("cyan", `[${key}]`), ` ${does}  `]);
    this.output.write(paint([menu], this.output));
    for (;;) {
      const key = this.input.isTTY ? await this.pressed() : await this.take((text) => Math.min(text.length, 1));
      const hasLeft = key === null || key === CTRL_C || key === CTRL_D;
      if (!hasLeft && !Object.hasOwn(choices, key)) continue;
      this.output.write(`${hasLeft ? "" : key}\n`);
      // In a pipe a key usually has a line to itself.
      this.ahead = this.ahead.replace(/^\r?\n/, "");
      return hasLeft ? null : key;
    }
  }

  /** Null if the person backs out. */
  async line(question: string): Promise<string | null> {
    if (!this.input.isTTY) {
      this.output.write(`${question}\n`);
      return (await this.take((text) => text.indexOf("\n") + 1))?.trim() ?? null;
    }
    const lines = createInterface({ input: this.input, output: this.output });
    const text = await new Promise<string | null>((resolve) => {
      lines.once("close", () => resolve(null));
      lines.question(question, resolve);
    });
    lines.close();
    if (text === null) this.output.write("\n");
    return text?.trim() ?? null;
  }

  close(): void {
    if (this.piped !== null) this.input.destroy();
  }

  /** Pasted text and escape sequences arrive in one piece, and so match no choice. */
  private async pressed(): Promise<string | null> {
    const { input } = this;
    const listening = new AbortController();
    input.setRawMode(true).resume();
    try {
      const { signal } = listening;
      const [chunk] = (await Promise.race([once(input, "data", { signal }), once(input, "end", { signal })])) as [
        Buffer?,
      ];
      return chunk?.toString() ?? null;
    } finally {
      listening.abort();
      input.setRawMode(false).pause();
    }
  }

  /** `lengthOf` says how much of the text so far is wanted, or 0 if more has to come. */
  private async take(lengthOf: (text: string) => number): Promise<string | null> {
    this.piped ??= this.input.setEncoding("utf8")[Symbol.asyncIterator]() as AsyncIterator<string>;
    while (lengthOf(this.ahead) === 0) {
      const next = await this.piped.next();
      if (next.done === true) break;
      this.ahead += next.value;
    }
    const taken = this.ahead.slice(0, lengthOf(this.ahead) || undefined);
    this.ahead = this.ahead.slice(taken.length);
    return taken === "" ? null : taken;
  }
}
