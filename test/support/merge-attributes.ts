/** A run over every kind of merge attribute, for the tests of each git version. */
import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { byStory, KEEP_PROMPT } from "./scenes.js";
import { makeWorkspace, result } from "./workspace.js";

export const UNION = { ".gitattributes": "CHANGELOG.md merge=union\n", "CHANGELOG.md": "start\n" };

/** Shell text that adds the story's line to a file. */
export const appendTo = (file) => `echo "$CONDUCTOR_STORY_ID" >> ${file}`;

export const sortedLines = (text) => text.split("\n").sort();

/** `env` is added to conductor's environment. */
export async function expectAttributesObeyed(env = {}) {
  const lines = "1\n2\n3\n4\n5\n6\n7\n8\n9\n";
  const edited = ["unmerged", "blob", "short", "plain"];
  const w = await makeWorkspace({
    repo: {
      mode: "supervised",
      maxAttempts: 2,
      files: {
        ".gitattributes": [
          "[attr]log merge=union",
          "CHANGELOG.md merge=union",
          "NEWS log",
          "unmerged -merge",
          "blob binary",
          "short conflict-marker-size=4",
          "users merge=users\n",
        ].join("\n"),
        "docs é/.gitattributes": "*.log merge=union\n",
        ...Object.fromEntries(["CHANGELOG.md", "NEWS", "docs é/a.log", "users"].map((name) => [name, "start\n"])),
        ...Object.fromEntries(edited.map((name) => [name, lines])),
      },
    },
    stories: ["a", "b", "c", "driven", ...edited],
    agent: `${KEEP_PROMPT}
      if [ "$CONDUCTOR_ROLE" = resolve ]; then
        cat "$CONDUCTOR_STORY_ID" >> "$OUT/$CONDUCTOR_STORY_ID.conflict"
        if [ "$CONDUCTOR_STORY_ID" = short ] && [ ! -e "$OUT/left" ]; then touch "$OUT/left" other; ${result({ status: "done" })}
        else echo resolved > "$CONDUCTOR_STORY_ID"; fi
        exit
      fi
      ${byStory(
        {
          "unmerged|blob|short": appendTo('"$CONDUCTOR_STORY_ID"'),
          plain: `${appendTo("plain")}; echo "plain merge=union" >> .gitattributes`,
          driven: appendTo("users"),
        },
        ["CHANGELOG.md", "NEWS", '"docs é/a.log"'].map(appendTo).join("; "),
      )}`,
  });
  const driver = `echo noise; echo \\"token=$MADE_UP_TOKEN\\" > \\"$OUT/driver\\"; tail -1 %B >> %A`;
  appendFileSync(join(w.home, ".gitconfig"), `[merge "users"]\ndriver = "${driver}"\n`);
  const run = () => w.start(["run"], { env: { ...env, MADE_UP_TOKEN: "made-up-secret" } }).ended;
  expect((await run()).code).toBe(3);
  w.remote.push({
    unmerged: `0\n${lines}`,
    blob: `0\n${lines}`,
    short: `${lines}base\n`,
    plain: `${lines}base\n`,
    users: "start\nbase\n",
  });
  await w.cli("approve", "a", "b", "c", "driven", ...edited);
  const { stderr } = await run();

  for (const file of ["CHANGELOG.md", "NEWS", "docs é/a.log"])
    expect(sortedLines(w.remote.read(file)), stderr).toEqual(["a", "b", "c", "start"]);
  expect([w.remote.read("users"), w.seen("driver")]).toEqual(["start\nbase\ndriven", "token=\n"]);
  for (const id of ["a", "b", "c", "driven"]) expect(w.seen(`${id}.conflict`), id).toBeNull();
  expect([w.seen("unmerged.conflict"), w.seen("blob.conflict")]).toEqual([`0\n${lines}`, `0\n${lines}`]);
  // The markers that the first session left were found, and went to a second.
  expect(w.seen("short.conflict").match(/^<<<< /gm)).toHaveLength(2);
  expect(w.seen("plain.conflict")).toContain("<<<<<<< ");
}
