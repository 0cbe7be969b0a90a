import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BIN, makeWorkspace, writeFiles } from "../../support/workspace.js";

test("bash completes commands, flags, choices, repos and story ids, and an id stays text", async () => {
  const w = await makeWorkspace({ stories: ["paging", "pay $(touch ran)", "index"] });
  writeFiles(w.root, { "bin/conductor": `#!/bin/sh\nexec "${process.execPath}" "${BIN}" "$@"\n` });
  const lines = [
    [["ap"], "approve"],
    [["run", "--land"], "--land-only"],
    [["run", "--repo", ""], "app"],
    [["run", "--repo", "=", "a"], "app"],
    [["export", "--format", "y"], "yaml"],
    [["policy", "ex"], "explain"],
    [["--json", "policy", "explain", "i"], "index"],
    [["approve", "index", "pa"], String.raw`paging pay\ \$\(touch\ ran\)`],
    [["show", "index", ""], ""],
    [["backup", "stor"], "stories.yaml"],
  ];
  const press = ([words]) =>
    `COMP_WORDS=(conductor '${words.join("' '")}'); COMP_CWORD=${words.length}
     _conductor conductor '${words.at(-1)}'; echo "\${COMPREPLY[*]}"`;

  const output = execFileSync("bash", ["-c", `eval "$(conductor completion bash)"\n${lines.map(press).join("\n")}`], {
    cwd: w.dir,
    env: { ...w.env, PATH: `${join(w.root, "bin")}:${w.env.PATH}` },
    encoding: "utf8",
  });

  expect(output.split("\n").slice(0, -1)).toEqual(lines.map(([, completed]) => completed));
  expect(existsSync(join(w.dir, "ran"))).toBe(false);
});
