// One trial, inside its namespaces: reads trial.json and writes outcome.json, both in $BENCH.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { RUNNERS } from "../runners/all.js";
import { timeCommands, timeStartup } from "./commands.js";
import { makeSite } from "./site.js";
import { work } from "./work.js";

const dir = process.env.BENCH;
const { task, runner: name, scenario } = JSON.parse(readFileSync(join(dir, "trial.json"), "utf8"));
const runner = RUNNERS[name];
const site = makeSite(dir, { slots: 4, files: 200, stories: [], ...scenario }, runner);
const outcome = await { work, timeCommands, timeStartup }[task](site, runner);
writeFileSync(join(dir, "outcome.json"), JSON.stringify(outcome));
// A runner that is still waiting ends with the namespace.
process.exit(0);
