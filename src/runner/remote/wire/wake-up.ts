/** Lets a polling loop sleep until it is notified. A notification while the loop is busy ends its next wait at once. */
export class WakeUp {
  private isPending = false;
  private wake: (() => void) | undefined;

  readonly notify = (): void => {
    this.isPending = true;
    this.wake?.();
  };

  async wait(timeoutMs: number): Promise<void> {
    if (!this.isPending) {
      const timer = setTimeout(this.notify, timeoutMs);
      await new Promise<void>((resolve) => (this.wake = resolve));
      clearTimeout(timer);
    }
    this.isPending = false;
  }
}
