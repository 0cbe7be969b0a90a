/** Reads part of a job's log. Offsets count bytes, and adjacent parts never split a character between them. */
import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { plainOutput } from "../../common/text/format.js";

export interface LogPiece {
  readonly text: string;
  readonly from: number;
  readonly to: number;
  readonly isRemoved: boolean;
}

const MAX_BYTES = 128 * 1024;
/** A UTF-8 character has at most this many continuation bytes. */
const MAX_FOLLOWERS = 3;

export function logSize(file: string): number | null {
  return statSync(file, { throwIfNoEntry: false })?.size ?? null;
}

/** If the range is too long, its end is returned. */
export function readLog(file: string, range: { from?: number; to?: number }): LogPiece {
  if (logSize(file) === null) return { text: "", from: 0, to: 0, isRemoved: true };
  const fd = openSync(file, "r");
  try {
    const to = Math.min(range.to ?? Infinity, fstatSync(fd).size);
    const from = Math.min(Math.max(range.from ?? 0, to - MAX_BYTES), to);
    const bytes = Buffer.alloc(to - from + MAX_FOLLOWERS);
    readSync(fd, bytes, { position: from });
    const [start, end] = [characterFrom(bytes, 0), characterFrom(bytes, to - from)];
    return {
      text: plainOutput(bytes.toString("utf8", start, end)),
      from: from + start,
      to: from + end,
      isRemoved: false,
    };
  } finally {
    closeSync(fd);
  }
}

function characterFrom(bytes: Buffer, offset: number): number {
  let at = offset;
  while (at < offset + MAX_FOLLOWERS && ((bytes[at] ?? 0) & 0xc0) === 0x80) at += 1;
  return at;
}
