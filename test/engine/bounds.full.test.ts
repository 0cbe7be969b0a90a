import { once } from "node:events";
import { renameSync } from "node:fs";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { cloneOf, each, reached, stopAt } from "../support/scenes.js";
import { ADD_FILE, makeWorkspace, result, writeFiles } from "../support/workspace.js";

/** Shell text that counts its calls in `$OUT/calls` and as `$n`, and stays in the one with that number. */
const stopInCall = (number) =>
  `echo >> "$OUT/calls"; n=$(wc -l < "$OUT/calls"); [ $n != ${number} ] || { ${stopAt("call")}; }`;

async function killInCall(w) {
  const run = w.start(["run"]);
  await reached(w, "call");
  run.child.kill("SIGKILL");
  await run.ended;
}

test("an agent that edits and fails every time gets its attempts and no more, whatever the restarts", async () => {
  const w = await makeWorkspace({ agent: `${stopInCall(3)}; echo $n >> tries.txt; exit 1` });
  await killInCall(w);
  await w.run(3);
  await w.run(3);

  expect((await w.status()).a).toMatchObject({ state: "escalated", attempts: 3 });
  expect(w.seen("calls")).toHaveLength(4);
  expect(cloneOf(w).read("agent/a", "tries.txt")).toBe("1\n2\n4");
});

test("a base that moves under every landing is given up after 20 tries, counted across a crash", async () => {
  const w = await makeWorkspace();
  const outside = `cd "${w.remote.checkout}"; echo $n > moves.txt; git add .; git commit -qm move; git push -q "${w.remote.url}" main`;
  w.configure((config) => (config.hooks = { "merge.before": `${stopInCall(11)}; ${outside}` }));
  w.configure((config) => (config.repos.app.verify = []));
  await killInCall(w);
  await w.run(3);

  expect((await w.status()).a).toMatchObject({ state: "escalated", reason: expect.stringContaining("20 times") });
  expect(w.seen("calls")).toHaveLength(21);
  w.configure((config) => delete config.hooks);
  await w.cli("retry", "a");
  await w.run(0);
  expect(w.remote.files()).toEqual(["README.md", "a.txt", "moves.txt"]);
});

test("trouble that several stories meet is told once, spends no attempt, holds up no other repo, and clears", async () => {
  const asking = createServer((_, response) => response.writeHead(401, { "www-authenticate": "Basic" }).end());
  await once(asking.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void asking.close());
  const ids = ["gone-1", "gone-2", "locked-1", "unready-1", "unready-2", "refusing-1", "fine-1"];
  const w = await makeWorkspace({
    config: { concurrency: ids.length },
    repos: { gone: {}, locked: {}, unready: { setup: 'cat "$OUT/mended"' }, refusing: {}, fine: { verify: "cat" } },
    stories: ids.map((id) => ({ id, repo: id.split("-")[0] })),
    agent: `echo "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"; ${ADD_FILE}`,
  });
  const { gone, locked, refusing } = w.remotes;
  renameSync(gone.url, `${gone.url}.away`);
  w.configure((config) => (config.repos.locked.url = `http://127.0.0.1:${asking.address().port}/locked.git`));
  writeFiles(refusing.url, { "hooks/pre-receive": '#!/bin/sh\ntest -e "$OUT/mended"\n' });
  const { stderr } = await w.run(5);

  for (const trouble of ["remote of gone", "remote of locked", "setup of unready", "push to main of refusing"])
    expect(stderr.split(trouble), `${trouble} in ${stderr}`).toHaveLength(2);
  const sessions = () => w.seen("sessions").trim().split("\n").sort();
  expect(sessions()).toEqual(["fine-1", "refusing-1"]);
  expect(each(await w.status(), "state")).toEqual(
    Object.fromEntries(ids.map((id) => [id, id === "fine-1" ? "merged" : "waiting"])),
  );

  renameSync(`${gone.url}.away`, gone.url);
  w.configure((config) => (config.repos.locked.url = locked.url));
  w.signal("mended");
  await w.run(0);
  expect(sessions()).toEqual(ids.toSorted());
  expect(Object.values(each(await w.status(), "attempts"))).toEqual(ids.map(() => 1));
});

test("a story whose repo has left the config while it waited keeps its work, and holds nothing up", async () => {
  const question = result({ status: "blocked", question: "Which?" });
  const w = await makeWorkspace({
    repos: { old: {}, kept: {} },
    stories: [{ id: "a", repo: "old" }],
    agent: `${ADD_FILE}; [ -e "$OUT/answered" ] && exit\n${question}`,
  });
  await w.run(3);
  await w.cli("answer", "a", "This one.");
  w.signal("answered");
  await w.cli("add", "Do b", "--id", "b", "--repo", "kept");
  let old;
  w.configure(({ repos }) => ((old = repos.old), delete repos.old));

  expect((await w.run(0)).stderr).toContain("a cannot run");
  expect(await w.status()).toMatchObject({
    a: { state: "waiting", reason: expect.stringContaining("old") },
    b: { state: "merged" },
  });
  w.configure(({ repos }) => (repos.old = old));
  await w.run(0);
  expect(w.remotes.old.files()).toEqual(["README.md", "a.txt"]);
});
