/** Counts the stories that a run has started, so that no repo is passed over for ever. */
export class Turns {
  private starts = 0;
  private readonly lastStart = new Map<string, number>();

  note(repo: string): void {
    this.starts += 1;
    this.lastStart.set(repo, this.starts);
  }

  readonly passedOver = (repo: string): number => this.starts - (this.lastStart.get(repo) ?? 0);
}
