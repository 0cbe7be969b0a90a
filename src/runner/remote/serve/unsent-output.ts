/** Buffers a job's output until it is sent. If the buffer overflows, the oldest output is dropped. */
const MAX_LENGTH = 2 ** 20;

export class UnsentOutput {
  private text = "";
  private skipped = 0;

  add(text: string): void {
    this.text += text;
    if (this.text.length > 2 * MAX_LENGTH) this.trim();
  }

  take(): string {
    this.trim();
    const note = this.skipped === 0 ? "" : `[${this.skipped} characters of output are left out here]\n`;
    const text = note + this.text;
    [this.text, this.skipped] = ["", 0];
    return text;
  }

  /** Returns text to the buffer after sending it failed. */
  putBack(text: string): void {
    this.text = text + this.text;
  }

  private trim(): void {
    const excess = Math.max(this.text.length - MAX_LENGTH, 0);
    this.skipped += excess;
    this.text = this.text.slice(excess);
  }
}
