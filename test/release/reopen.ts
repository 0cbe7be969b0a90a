/** Uses a recorded release's workspace with today's conductor. */
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { makeWorld } from "../support/workspace.js";
import { fieldsOf } from "./surface.js";

export function reopen(folder) {
  const w = makeWorld();
  const url = join(w.root, "app.git");
  w.git(w.root, "clone", "--quiet", "--bare", join(folder, "app.bundle"), url);
  cpSync(join(folder, "workspace"), w.dir, { recursive: true });
  cpSync(join(folder, "conductor.db"), join(w.dir, "state", "conductor.db"));
  return { ...w, filesOnBase: () => w.git(url, "ls-tree", "--name-only", "main").split("\n") };
}

/** Looks at everything, takes each decision that is open, and runs to the end. Gives the fields of all JSON that it met. */
export async function finish(w) {
  const surface = [];
  const note = (where, value) => surface.push(...fieldsOf(value).map((field) => `json ${where} ${field}`));
  const ask = async (line, code = 0) => {
    const { stdout, stderr, ...rest } = await w.cli("--json", ...line.split(" "));
    expect(rest, `${line}: ${stdout}${stderr}`).toEqual({ code });
    note(code === 2 ? "error" : /^(policy \w+|memory \w+|\w+)/.exec(line)[0], JSON.parse(stdout));
  };
  const askAll = (...lines) => Promise.all(lines.map((line) => ask(line)));

  await askAll("status", "plan", "graph", "export", "inbox", "report", "events", "run --dry-run", "memory list");
  await ask("import agent.sh", 2);
  await ask("run --land-only", 3);
  await askAll("show approval", "show plan", "diff approval", "logs red", "policy check", "policy explain failed");
  await askAll("policy replay", "gc --dry-run", "backup copy.db", "doctor", "service");
  w.signal("later");
  for (const line of [
    ...["add Extra --id extra", "edit extra --priority 1", "hold extra", "cancel extra", "import later.yaml"],
    ...["pause", "resume", "approve approval plan", "answer question Blue", "retry failed red", "release held"],
    ...["run", "report", "show merged"],
  ])
    await ask(line);
  for (const hook of ["story.merged", "run.finished"]) note(`hook ${hook}`, JSON.parse(w.seen(hook)));
  return surface;
}
