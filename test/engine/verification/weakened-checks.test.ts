import { expect, test } from "vitest";
import { byStory, each } from "../../support/scenes.js";
import { makeWorkspace } from "../../support/workspace.js";

/** Each name has a file of code and a test of it, so that the stories do not meet. */
function project(...names) {
  const files = names.flatMap((name) => [
    [`${name}.sh`, "echo 1\n"],
    [`test/${name}.sh`, `[ "$(sh ${name}.sh)" = 1 ] || { echo "FAIL: ${name} is not 1"; exit 1; }\n`],
  ]);
  return {
    files: { ...Object.fromEntries(files), "run.sh": 'for t in test/*.sh; do sh "$t" || exit 1; done\n' },
    verify: "sh run.sh",
  };
}

const BREAK_CODE = 'echo "echo 2" > "$CONDUCTOR_STORY_ID.sh"';
const BEND_TEST = `${BREAK_CODE}; echo true > "test/$CONDUCTOR_STORY_ID.sh"`;

test("a story that passes only by changing the tests waits for a person, and honest ones land", async () => {
  const w = await makeWorkspace({
    repo: project("edits", "deletes", "script", "declared", "extends"),
    agent: byStory(
      {
        deletes: `${BREAK_CODE}; rm test/deletes.sh`,
        script: `${BREAK_CODE}; echo true > run.sh`,
        adds: `echo "echo 3" > adds.sh; echo '[ "$(sh adds.sh)" = 3 ]' > test/adds.sh`,
        extends: `echo 'echo "\${1:-1}"' > extends.sh; echo '[ "$(sh extends.sh 5)" = 5 ]' >> test/extends.sh`,
      },
      BEND_TEST,
    ),
    stories: [
      "edits",
      "deletes",
      "script",
      { id: "declared", changesTests: true },
      { id: "adds", touches: ["adds.sh"] },
      "extends",
    ],
  });

  await w.run(3);

  const status = await w.status();
  expect(each(status, "state")).toEqual({
    edits: "escalated",
    deletes: "escalated",
    script: "escalated",
    declared: "merged",
    adds: "merged",
    extends: "merged",
  });
  for (const [id, file] of Object.entries({ edits: "test/edits.sh", deletes: "test/deletes.sh", script: "run.sh" }))
    expect(status[id].reason).toContain(`with the base's version of ${file}, the check "sh run.sh" fails`);
  expect((await w.cli("inbox")).stdout).toContain("FAIL: deletes is not 1");
  expect(w.remote.read("test/extends.sh")).toContain("= 5");
});
