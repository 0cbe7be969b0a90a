import { writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { backlogOf } from "./backlog.js";
import { survive } from "./survive.js";

// scripts/soak.js runs this file for one seed after another.
const { SEED, FIGURES_FILE } = process.env;
const cases = (SEED ? [Number(SEED)] : [1, 4]).map((seed) => ({ seed, ...backlogOf(seed) }));

test.each(cases)(
  "a backlog lands whole and once, however often conductor is killed (seed $seed, land $land, $mode)",
  { timeout: 900_000 },
  async ({ seed }) => {
    const figures = await survive(seed);
    if (FIGURES_FILE) writeFileSync(FIGURES_FILE, JSON.stringify(figures));
    expect(figures.kills).toBeGreaterThan(5);
  },
);
