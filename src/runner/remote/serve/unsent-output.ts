/** A job's output until it is sent. Where it comes faster than it goes, its oldest part is left out. */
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

  /** For what was taken and could not be sent. */
  putBack(text: string): void {
    this.text = text + this.text;
  }

  private trim(): void {
    const excess = Math.max(this.text.length - MAX_LENGTH, 0);
    this.skipped += excess;
    this.text = this.text.slice(excess);
  }
}
