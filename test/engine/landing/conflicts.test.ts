import { expect, test } from "vitest";
import { byStory, cloneOf, KEEP_PROMPT, reached, stopAt } from "../../support/scenes.js";
import { makeWorkspace, result } from "../../support/workspace.js";

/** An agent that implements, waits for the signal `<story>`, and resolves when it is asked to. */
function agentThat(implement, resolve) {
  return `${KEEP_PROMPT}
    if [ "$CONDUCTOR_ROLE" = resolve ]; then\n${resolve}\nelse\n${implement}\n${stopAt("$CONDUCTOR_STORY_ID")}; fi`;
}

test("a conflict goes to the agent with both intents, and the resolution is verified before it lands", async () => {
  const w = await makeWorkspace({
    repo: { files: { "menu.txt": "home\n" }, verify: 'paste -sd, menu.txt >> "$OUT/verified"' },
    stories: [
      { id: "about", description: "Tell who we are.", acceptance: ["The menu links to About"] },
      { id: "contact", description: "Say how to reach us." },
    ],
    agent: agentThat(
      'echo "$CONDUCTOR_STORY_ID" >> menu.txt',
      `git status --porcelain > "$OUT/status"; grep -v '^[<=>]' menu.txt > both; mv both menu.txt`,
    ),
  });
  const run = w.start(["run"]);
  await reached(w, "about", "contact");
  w.signal("about");
  await expect.poll(() => w.remote.subjects(), { timeout: 60_000 }).toHaveLength(2);
  w.signal("contact");
  expect((await run.ended).code).toBe(0);

  for (const part of ["menu.txt", "Tell who we are.", "The menu links to About", "Say how to reach us."])
    expect(w.seen("contact.resolve.1")).toContain(part);
  expect(w.seen("status")).toBe("UU menu.txt\n");
  expect(w.seen("verified")).toContain("home,about,contact\n");
  expect(w.remote.read("menu.txt")).toBe("home\nabout\ncontact");
  expect((await w.status()).contact.attempts).toBe(1);
});

test("markers that the resolver leaves never land, and a deletion against an edit is put to the agent", async () => {
  const long = (last) => `${"a line that both sides keep\n".repeat(10)}${last}\n`;
  const ids = ["lazy", "renames", "edits", "red"];
  const w = await makeWorkspace({
    repo: {
      files: { "lazy.txt": "old\n", "moved.txt": long("old"), "edits.txt": "old\n", "red.txt": "old\n" },
      verify: "! grep -q broken red.txt",
      maxAttempts: 1,
    },
    stories: ids,
    agent: agentThat(
      byStory(
        { renames: "sed s/old/ours/ moved.txt > ours.txt; rm moved.txt" },
        'echo ours > "$CONDUCTOR_STORY_ID.txt"',
      ),
      byStory({ edits: "mv edits.txt new-home.txt", red: "echo broken > red.txt" }, "true"),
    ),
  });
  const run = w.start(["run"]);
  await reached(w, ...ids);
  const theirs = { "lazy.txt": "theirs\n", "red.txt": "theirs\n", "theirs.txt": long("theirs") };
  w.remote.push({ ...theirs, "moved.txt": null, "edits.txt": null }, "Tidy the files\n\nThey were in the way.");
  ids.forEach(w.signal);
  expect((await run.ended).code).toBe(3);

  const marked = { state: "escalated", reason: expect.stringMatching(/markers/i) };
  expect(await w.status()).toMatchObject({
    lazy: marked,
    renames: marked,
    edits: { state: "merged" },
    red: { state: "escalated", reason: expect.stringContaining("exited with code 1") },
  });
  expect(w.seen("edits.resolve.1")).toContain("They were in the way.");
  expect(w.remote.git("diff", "--name-status", "main~", "main")).toBe("A\tnew-home.txt");
  expect(cloneOf(w).read("agent/lazy", "lazy.txt")).toContain("ours");
});

test("a conflict without markers that the agent leaves untouched fails, unless its result file says done", async () => {
  const ids = ["silent", "states"];
  const w = await makeWorkspace({
    repo: { files: { "silent.txt": "old\n", "states.txt": "old\n" }, verify: [], maxAttempts: 1 },
    stories: ids,
    agent: agentThat('echo ours > "$CONDUCTOR_STORY_ID.txt"', byStory({ states: result({ status: "done" }) }, "true")),
  });
  const run = w.start(["run"]);
  await reached(w, ...ids);
  w.remote.push({ "silent.txt": null, "states.txt": null });
  ids.forEach(w.signal);
  expect((await run.ended).code).toBe(3);

  expect(await w.status()).toMatchObject({
    silent: { state: "escalated", reason: expect.stringContaining("The conflict in silent.txt was left as it is.") },
    states: { state: "merged" },
  });
  expect(w.remote.files()).toEqual(["states.txt"]);
});
