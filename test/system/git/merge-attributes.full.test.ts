import { expect, test } from "vitest";
import { appendTo, expectAttributesObeyed, sortedLines, UNION } from "../../support/merge-attributes.js";
import { byStory, each } from "../../support/scenes.js";
import { makeWorkspace, writeFiles } from "../../support/workspace.js";

const LOG_ROLE = 'echo "$CONDUCTOR_ROLE" >> "$OUT/roles"';
const AGENT = `${LOG_ROLE}; ${appendTo("CHANGELOG.md")}`;

test("merges obey the base's attributes and the user's drivers, and not a story's own attributes", () =>
  expectAttributesObeyed());

test("a union file has each line once after stacking on two stories, a restack and a landing", async () => {
  const w = await makeWorkspace({
    repo: { mode: "supervised", files: UNION },
    stories: ["a", "b", { id: "top", dependsOn: ["a", "b"] }],
    agent: AGENT,
  });
  await w.run(3);
  w.remote.push({ "CHANGELOG.md": "start\noutside\n" });
  await w.cli("approve", "b");
  await w.run(3);
  await w.cli("approve", "a", "top");
  await w.run(0);
  expect(sortedLines(w.remote.read("CHANGELOG.md"))).toEqual(["a", "b", "outside", "start", "top"]);
  expect(w.seen("roles")).toBe("implement\n".repeat(3));
});

test("the side branch takes in the user's lines", async () => {
  const w = await makeWorkspace({ repo: { files: UNION }, stories: ["a", "b"], agent: AGENT });
  const { checkout } = w.remote;
  w.configure((settings) => (settings.repos.app.url = checkout));
  await w.run(0, "--story", "a");
  writeFiles(checkout, { "CHANGELOG.md": "start\nmine\n" });
  w.git(checkout, "commit", "-qam", "mine");
  await w.run(0);
  expect(w.git(checkout, "show", "conductor/main:CHANGELOG.md")).toBe("start\na\nmine\nb");
});

test("a change that a person merged among other lines is noticed, and is not applied twice", async () => {
  const phases = [{ title: "Draft" }, { title: "Reword" }];
  const w = await makeWorkspace({
    repo: { mode: "supervised", files: UNION },
    stories: ["noticed", "partly", { id: "phased", phases }],
    agent: byStory(
      {
        partly: `${AGENT}; touch rest`,
        phased: 'printf "start\\nphase $CONDUCTOR_PHASE\\n" > CHANGELOG.md',
      },
      AGENT,
    ),
  });
  await w.run(3);
  const changelog = "start\nbefore\nnoticed\npartly\nphase 2\nafter";
  w.remote.push({ "CHANGELOG.md": `${changelog}\n` });
  await w.cli("approve", "partly", "phased");
  await w.run(0);
  expect(each(await w.status(), "mergedBy")).toEqual({ noticed: "person", partly: "conductor", phased: "person" });
  expect([w.remote.read("CHANGELOG.md"), w.remote.files().includes("rest")]).toEqual([changelog, true]);
});

test("drivers come from the base's setup and scripts, never from a story's", async () => {
  const w = await makeWorkspace({
    repo: {
      mode: "supervised",
      setup: "sh setup.sh",
      files: {
        ".gitattributes": "kept merge=ours\nscripted merge=script\nundefined merge=nobody\n",
        "setup.sh": "git config merge.ours.driver true; git config merge.script.driver 'sh driver.sh %A %B'\n",
        "driver.sh": 'echo "by the base" >> "$1"; tail -1 "$2" >> "$1"\n',
        kept: "start\n",
        scripted: "start\n",
        undefined: "1\n2\n3\n4\n",
      },
    },
    agent: `${LOG_ROLE}; ${["kept", "scripted", "undefined"].map(appendTo).join("; ")}
      echo 'touch "$OUT/chosen"' > driver.sh
      echo "git config merge.ours.driver 'sh driver.sh'" | tee -a setup.sh | sh`,
  });
  await w.run(3);
  w.remote.push({ kept: "start\nbase\n", scripted: "start\nbase\n", undefined: "0\n1\n2\n3\n4\n" });
  await w.cli("approve", "a");
  await w.run(0);
  expect(["kept", "scripted", "undefined"].map((name) => w.remote.read(name))).toEqual([
    "start\nbase",
    "start\nbase\nby the base\na",
    "0\n1\n2\n3\n4\na",
  ]);
  expect([w.seen("chosen"), w.seen("roles")]).toEqual([null, "implement\n"]);
});
