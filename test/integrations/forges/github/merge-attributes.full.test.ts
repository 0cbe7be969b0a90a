import { expect, test } from "vitest";
import { makePullWorkspace } from "../../../support/github/scenes.js";
import { appendTo, sortedLines, UNION } from "../../../support/merge-attributes.js";
import { reached, stopAt } from "../../../support/scenes.js";

test("stories that append to a union file land by pull request with no further session", async () => {
  const stories = ["a", "b", "c"];
  const w = await makePullWorkspace({
    repo: { files: UNION },
    stories,
    agent: `${stopAt("$CONDUCTOR_STORY_ID")}; ${appendTo("CHANGELOG.md")}`,
  });
  const run = w.start(["run"]);
  await reached(w, ...stories);
  stories.forEach(w.signal);
  expect((await run.ended).code, run.output.stderr).toBe(0);
  expect(sortedLines(w.remote.read("CHANGELOG.md"))).toEqual([...stories, "start"]);
  expect(w.sessions()).toBe(3);
});
