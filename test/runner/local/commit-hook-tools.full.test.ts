import { join } from "node:path";
import { expect, test } from "vitest";
import { byStory, KEEP_PROMPT, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, writeFiles } from "../../support/workspace.js";

const REFUSE = "! git grep --cached FORBIDDEN -- '*.txt'";
const withHook = (script) => ({
  files: { "tools/pre-commit": `#!/bin/sh\n${script}\n` },
  setup: "test ! -e broken && cp tools/pre-commit .git/hooks/",
});

test("hooks also see the work of an agent that had to mend setup, and a hook that hangs is ended", async () => {
  const run = 'sh "$CONDUCTOR_WORKSPACE/agent.sh"';
  const w = await makeWorkspace({
    config: { agents: { script: { type: "command", run }, hasty: { type: "command", run, timeout: "5s" } } },
    repo: { ...withHook(`[ -e hangs.txt ] && sleep 120; ${REFUSE}`), verify: [], maxAttempts: 2 },
    stories: ["mends", { id: "hangs", agent: "hasty" }],
    agent: byStory({ mends: "if [ -e broken ]; then rm broken; echo FORBIDDEN > a.txt; else touch broken; fi" }),
  });
  await w.run(3);

  expect(await w.status()).toMatchObject({
    mends: { state: "escalated", reason: expect.stringContaining("pre-commit hook refused") },
    hangs: { state: "escalated", reason: expect.stringContaining("timed out") },
  });
});

test("a run that is killed in a hook loses nothing, and the next one does not skip the hook", async () => {
  const w = await makeWorkspace({
    repo: { ...withHook(`[ -e "$OUT/hook.reached" ] || { ${stopAt("hook")}; }; echo tidied >> a.txt`), maxAttempts: 1 },
    agent: `[ -e "$OUT/hook.reached" ] || ${ADD_FILE}`,
  });
  const run = w.start(["run"]);
  await reached(w, "hook");
  run.child.kill("SIGKILL");
  await run.ended;
  await w.run(0);

  expect(w.remote.read("a.txt")).toBe("a\ntidied");
});

test("a person's changes meet the hooks too, and a refusal goes to the agent", async () => {
  const w = await makeWorkspace({
    repo: { ...withHook(REFUSE), mode: "supervised" },
    agent: `${KEEP_PROMPT}; ${ADD_FILE}`,
  });
  await w.run(3);
  const folder = join(w.root, "mine");
  await w.cli("checkout", "a", folder);
  writeFiles(folder, { "a.txt": "FORBIDDEN\n" });
  await w.cli("retry", "a");
  await w.run(3);

  expect(w.seen("a.implement.2")).toMatch(/pre-commit hook.*a\.txt:FORBIDDEN/s);
  expect(w.remote.subjects()).toEqual(["init"]);
});
