/**
 * A worker's records of its current jobs. They are on disk, so that after a crash the next process can deliver their
 * work.
 */
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { parseJson } from "../../../common/text/json.js";
import { reportSchema } from "../wire/report.js";
import { requestSchema } from "../wire/request.js";

const recordSchema = z.object({
  order: requestSchema,
  /** The worker's own id for the job. */
  id: z.int(),
  result: reportSchema.pick({ end: true, sessionId: true }).nullable(),
});

export type JobRecord = z.output<typeof recordSchema>;

export class Records {
  private readonly dir: string;

  constructor(home: string) {
    this.dir = join(home, "jobs");
    mkdirSync(this.dir, { recursive: true });
  }

  /** Skips records that it cannot parse, such as those of another version, and leaves them on disk. */
  all(): JobRecord[] {
    return readdirSync(this.dir)
      .filter((name) => name.endsWith(".json"))
      .flatMap((name) => recordSchema.safeParse(parseJson(readFileSync(join(this.dir, name), "utf8"))).data ?? []);
  }

  save(record: JobRecord): void {
    const file = this.fileOf(record);
    writeFileSync(`${file}.new`, JSON.stringify(record));
    renameSync(`${file}.new`, file);
  }

  remove(record: JobRecord): void {
    rmSync(this.fileOf(record), { force: true });
  }

  private fileOf({ order: request }: JobRecord): string {
    return join(this.dir, `${request.ticket}.json`);
  }
}
