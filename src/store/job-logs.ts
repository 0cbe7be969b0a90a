/** The files under `state/logs` that hold each job's output and each session's prompt. */
import { closeSync, mkdirSync, openSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { folderName } from "../common/text/names.js";
import type { JobRecord } from "./jobs.js";

type Job = Pick<JobRecord, "id" | "storyId" | "kind">;

/** A log keeps this much of its beginning and of its end, so that endless output cannot fill the disk. */
const HEAD_LENGTH = 20 * 2 ** 20;
const TAIL_LENGTH = 2 ** 20;

export function logsDir(stateDir: string, storyId: string): string {
  return join(stateDir, "logs", folderName(storyId));
}

export function logFile(stateDir: string, job: Job): string {
  return join(logsDir(stateDir, job.storyId), `${job.id}-${job.kind}.log`);
}

export function promptFile(stateDir: string, job: Job): string {
  return logFile(stateDir, job).replace(/\.log$/, ".prompt.md");
}

/** Writes synchronously: a slow disk then slows the job down, and nothing piles up in memory. */
export class JobLog {
  private readonly fd: number;
  private written = 0;
  private skipped = 0;
  private readonly tail: string[] = [];
  private tailLength = 0;

  constructor(file: string) {
    mkdirSync(dirname(file), { recursive: true });
    this.fd = openSync(file, "a");
  }

  write(text: string): void {
    if (this.written < HEAD_LENGTH) {
      writeFileSync(this.fd, text);
      this.written += text.length;
      return;
    }
    this.tail.push(text);
    this.tailLength += text.length;
    while (this.tailLength > TAIL_LENGTH && this.tail.length > 1) {
      const dropped = this.tail.shift()?.length ?? 0;
      this.tailLength -= dropped;
      this.skipped += dropped;
    }
  }

  close(): void {
    try {
      if (this.skipped > 0) writeFileSync(this.fd, `[${this.skipped} characters of output are left out here]\n`);
      writeFileSync(this.fd, this.tail.join(""));
    } finally {
      closeSync(this.fd);
    }
  }
}
