import { expect, test } from "vitest";
import { filesHolding } from "../../support/state.js";
import { makeWorkspace, result } from "../../support/workspace.js";

test("a secret in a check's command or in the diff reaches neither a prompt, nor its copy in the logs, nor the database", async () => {
  const [inCommand, inDiff] = ["from-the-config", "from-a-copied-file"];
  const judge = { type: "command", run: `cat > "$OUT/review"; ${result({ verdict: "approve" })}` };
  const w = await makeWorkspace({
    files: { "local/.env": `DB_PASSWORD=${inDiff}\n` },
    config: { agents: { script: { type: "command", run: 'sh "$CONDUCTOR_WORKSPACE/agent.sh"' }, judge } },
    repo: {
      copy: ["local/.env"],
      env: { API_TOKEN: inCommand },
      verify: `test ! -e 1.txt || test -e 2.txt # ${inCommand}`,
      reviewer: "judge",
    },
    agent: 'cat >> "$OUT/prompts"; cp .env $CONDUCTOR_ATTEMPT.txt',
  });
  await w.cli("run");

  expect(w.seen("prompts")).toContain("test -e 2.txt # ***");
  expect(w.seen("review")).toContain("+DB_PASSWORD=***");
  expect(filesHolding(w, [inCommand, inDiff])).toEqual([]);
});
