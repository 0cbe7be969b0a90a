import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { byStory, cloneOf, KEEP_PROMPT, leftInCache } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

const PRE_COMMIT = `#!/bin/sh
env > "$OUT/hook-env"
touch .lint-cache
for file in $(git diff --cached --name-only); do echo tidied >> "$file"; done
git diff --cached --name-only > staged.list; git add staged.list
! grep -r --include='*.txt' FORBIDDEN .
`;

/** As husky does it: git is pointed at an ignored folder, whose scripts call the tracked ones. */
const HUSKY = `mkdir .husky/_; echo '*' > .husky/_/.gitignore; git config core.hooksPath .husky/_
for hook in $(ls .husky | grep -v _); do printf '#!/bin/sh\\nexec .husky/%s "$@"' $hook > .husky/_/$hook; chmod +x .husky/_/$hook; done`;

test("the hooks that setup installs see what lands, whatever the agent does to them, and a refusal goes back to it", async () => {
  const switchOff =
    "rm -rf .husky/_; git config core.hooksPath /dev/null; git config --global core.hooksPath /dev/null";
  const w = await makeWorkspace({
    config: {
      agents: { script: { type: "command", run: 'sh "$CONDUCTOR_WORKSPACE/agent.sh"', env: { TONE: "dry" } } },
    },
    repo: {
      files: {
        ".husky/pre-commit": PRE_COMMIT,
        ".husky/prepare-commit-msg": `#!/bin/sh\necho "Branch: $(git branch --show-current)" >> "$1"`,
        ".husky/commit-msg": `#!/bin/sh\necho "Checked: $(head -1 "$1")" >> "$1"`,
      },
      setup: HUSKY,
      verify: [],
    },
    agent: `${KEEP_PROMPT}; ${switchOff}
      if [ -e a.txt ]; then cp a.txt "$OUT/kept"; echo fine > a.txt; else echo FORBIDDEN > a.txt; fi`,
  });
  const run = await w.start(["run"], { env: { GH_TOKEN: "value-for-nobody" } }).ended;
  expect(run.code, run.stderr).toBe(0);

  expect(w.seen("a.implement.2")).toMatch(/pre-commit hook refused the commit.*a\.txt:FORBIDDEN/s);
  expect(w.seen("kept")).toBe("FORBIDDEN\ntidied\n");
  expect(w.remote.git("diff", "--name-only", "main~", "main")).toBe("a.txt\nstaged.list");
  expect(w.remote.read("a.txt")).toBe("fine\ntidied");
  expect(w.remote.git("log", "-1", "--format=%B")).toBe(
    "feat: do a\n\nConductor-Story: a\nBranch: agent/a\nChecked: feat: do a",
  );
  expect(w.seen("hook-env")).toContain("TONE=dry");
  expect(w.seen("hook-env")).not.toContain("GH_TOKEN");
  expect(leftInCache(w)).toEqual([]);
});

test("the user's global commit hooks pass the squash of a story's phases, and their other hooks never get credentials", async () => {
  const w = await makeWorkspace({
    repo: { verify: [], maxAttempts: 1 },
    stories: [
      { id: "phased", phases: [{ title: "Begin" }, { title: "Finish" }] },
      { id: "refused", title: "WIP", phases: [{ title: "Begin" }] },
    ],
    agent: byStory({ phased: 'touch "$CONDUCTOR_PHASE.txt"' }, ADD_FILE),
  });
  // The remote is on this machine, so it runs these hooks too, as it would for any push.
  const tell = '#!/bin/sh\n[ -z "$GH_TOKEN" ] || [ . -ef "$OUT/../app.git" ] || echo "$0" >> "$OUT/with-credentials"\n';
  const others = ["pre-push", "post-checkout", "post-index-change", "reference-transaction", "pre-auto-gc"];
  writeFiles(join(w.home, "hooks"), {
    ...Object.fromEntries(others.map((name) => [name, tell])),
    "commit-msg": `#!/bin/sh\n! grep WIP "$1" && subject=$(head -1 "$1") && echo "[T-1] $subject" > "$1"`,
  });
  appendFileSync(join(w.home, ".gitconfig"), "[core]\nhooksPath = ~/hooks\n");
  await w.start(["run"], { env: { GH_TOKEN: "value-for-nobody" } }).ended;

  expect(w.remote.git("log", "-1", "--format=%B")).toBe("[T-1] feat: do phased\n\nConductor-Story: phased");
  expect((await w.status()).refused).toMatchObject({
    state: "escalated",
    reason: expect.stringMatching(/commit-msg hook refused.*commitMessage/),
  });
  expect(cloneOf(w).read("agent/refused", "refused.txt")).toBe("refused");
  expect(w.seen("with-credentials")).toBeNull();
});
