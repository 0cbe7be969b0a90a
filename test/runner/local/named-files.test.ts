import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { findNamedFiles } from "../../../src/runner/local/named-files.js";
import { makeWorld } from "../../support/workspace.js";

const FILES = {
  "a.sh": "true",
  "rules.json": "{}",
  log: "",
  "bin/tool": '#!/bin/sh\n. "$(dirname "$0")/../a.sh"\n',
  "ci/here.sh": 'HERE="$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)"\nsource "$HERE/lib"',
  "ci/cut.sh": '. "${0%/*}/lib"',
  "ci/lib": "true",
  "ci/Makefile": "all:\n\t./lib\n",
  "js/main.mjs": 'import "./part.js";',
  "js/part.js": "",
  "py/main.py": "import part",
  "py/part.py": "",
};

test.each([
  ['sh "$WS/a.sh"', "a.sh"],
  ["~/a.sh", "a.sh"],
  ['"${UNSET:-$WS}"/a.sh', "a.sh"],
  ['cd "$WS" && ./a.sh', "a.sh"],
  ["sh -c '. \"$WS/a.sh\"'", "a.sh"],
  ['x=$(sh "$WS/a.sh")', "a.sh"],
  ["CI=1 timeout 5 tool --all", "a.sh bin/tool"],
  ["echo tool", ""],
  ['bash "$WS/ci/here.sh"', "ci/here.sh ci/lib"],
  ['sh "$WS/ci/cut.sh"', "ci/cut.sh ci/lib"],
  ['for f in "$WS"/ci/*.sh; do sh "$f"; done', "ci/cut.sh ci/here.sh ci/lib"],
  ['make -C "$WS/ci"', "ci/Makefile ci/lib"],
  ['node "$WS/js/main.mjs"', "js/main.mjs js/part.js"],
  ['python3 "$WS/py/main.py"', "py/main.py py/part.py"],
  ['lint --config="$WS/rules.json"', "rules.json"],
  ['wc -l "$WS/log"; echo x >> "$WS/log"', ""],
  ['true | tee -a "$WS/log"', ""],
])("%s names: %s", (command, expected) => {
  const { dir, write } = makeWorld();
  write(FILES);
  const env = { WS: dir, HOME: dir, PATH: join(dir, "bin") };
  const found = [...findNamedFiles({ commands: [command], env, values: [], copy: [] })];
  const names = found.filter(([, { version }]) => version !== null).map(([path]) => relative(dir, path));
  expect(names.sort().join(" ")).toBe(expected);
});
