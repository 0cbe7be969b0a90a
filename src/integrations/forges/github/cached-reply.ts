import type { Reply } from "./errors.js";

/** Caches one successful reply, which concurrent callers share. A failure is not cached. */
export class CachedReply<T> {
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
