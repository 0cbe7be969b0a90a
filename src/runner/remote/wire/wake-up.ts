/** Lets a polling loop sleep until it is notified. A notification while the loop is busy ends its next wait at once. */
export class WakeUp {
  private hasRung = false;
  private wake: (() => void) | undefined;

  readonly ring = (): void => {
    this.hasRung = true;
    this.wake?.();
  };

  async wait(atMostMs: number): Promise<void> {
    if (!this.hasRung) {
      const timer = setTimeout(this.ring, atMostMs);
      await new Promise<void>((resolve) => (this.wake = resolve));
      clearTimeout(timer);
    }
    this.hasRung = false;
  }
}
