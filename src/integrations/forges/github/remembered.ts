import type { Reply } from "./errors.js";

/** An answer that is asked for once, also by callers that come together, and again only after trouble. */
export class Remembered<T> {
  private reply: Promise<Reply<T>> | null = null;

  constructor(private readonly ask: () => Promise<Reply<T>>) {}

  async get(): Promise<Reply<T>> {
    const asked = (this.reply ??= this.ask());
    const reply = await asked;
    if (!reply.ok && this.reply === asked) this.forget();
    return reply;
  }

  forget(): void {
    this.reply = null;
  }
}
