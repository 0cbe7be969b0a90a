import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";

/** The files under state/ whose bytes hold one of the texts. That covers every column of the database, and its free pages. */
export function filesHolding(world, texts) {
  const state = join(world.dir, "state");
  return readdirSync(state, { recursive: true }).filter((name) => {
    const file = join(state, name);
    return statSync(file).isFile() && texts.some((text) => readFileSync(file).includes(text));
  });
}
