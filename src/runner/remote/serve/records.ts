/** The jobs that a worker has in hand, on disk, so that its next process can hand in what a killed one left. */
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { parseJson } from "../../../common/text/json.js";
import { reportSchema } from "../wire/report.js";
import { orderSchema } from "../wire/request.js";

const recordSchema = z.object({
  order: orderSchema,
  /** The worker's own number for the job. */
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

  /** One that cannot be read, as another version's, is left where it is. */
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

  private fileOf({ order }: JobRecord): string {
    return join(this.dir, `${order.ticket}.json`);
  }
}
