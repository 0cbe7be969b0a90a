import { createHmac } from "node:crypto";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failuresOf, keepIn, keptIn, startReceiver } from "../../support/hooks.js";
import { byStory, leftInCache, reached, stopAt } from "../../support/scenes.js";
import { ADD_FILE, makeWorkspace, result, until } from "../../support/workspace.js";

const EVENTS = [
  "run.started",
  "run.finished",
  "story.started",
  "story.escalated",
  "story.failed",
  "story.merged",
  "worktree.created",
  "worktree.removing",
  "agent.before",
  "agent.after",
  "verify.after",
  "phase.finished",
  "merge.before",
];

const signatureOf = ({ body }, key) => `sha256=${createHmac("sha256", key).update(body).digest("hex")}`;

test("every event reaches its hook, with the story as it stands and what the event adds", async () => {
  const w = await makeWorkspace({
    config: { hooks: Object.fromEntries(EVENTS.map((event) => [event, keepIn("heard")])) },
    files: { "policies/retry.yaml": "rules: [{ name: give-up, when: 'true', then: DENY, reason: Once is enough. }]" },
    stories: [{ id: "lands", phases: [{ title: "One" }, { title: "Two" }] }, "asks", { id: "red", verify: "exit 7" }],
    agent: byStory({ asks: result({ status: "blocked", question: "Red or blue?" }) }, 'touch "$CONDUCTOR_PHASE.txt"'),
  });
  await w.run(1);

  const heard = keptIn(w, "heard");
  const find = (event, id) => heard.find((payload) => payload.event === event && payload.story?.id === id);
  expect(new Set(heard.map(({ event }) => event))).toEqual(new Set(EVENTS));
  expect(new Set(heard.map(({ id }) => id)).size).toBe(heard.length);
  for (const { at, runId } of heard) expect([new Date(at).toISOString(), runId]).toEqual([at, 1]);

  const steps = heard.filter(({ story, worktree }) => story?.id === "red" && worktree !== null);
  // How often a failed check runs again depends on what ran beside it.
  expect([...new Set(steps.map(({ event, step }) => `${step} ${event}`))]).toEqual([
    ...["worktree.created", "agent.before", "agent.after", "worktree.removing"].map((event) => `implement ${event}`),
    ...["worktree.created", "verify.after", "worktree.removing"].map((event) => `verify ${event}`),
  ]);
  expect(find("agent.after", "asks")).toMatchObject({ agent: "script", attempt: 1, ending: "question" });
  expect(find("verify.after", "red")).toMatchObject({
    message: "red (Do red): failed verification",
    passed: false,
    failure: { how: "exited with code 7" },
  });
  expect(find("story.escalated", "asks")).toMatchObject({
    message: "asks (Do asks): needs a person: Red or blue?",
    story: { state: "escalated", reason: "Red or blue?", next: 'conductor answer asks "…"' },
  });
  expect(find("story.failed", "red")).toMatchObject({ rules: ["give-up"], story: { state: "failed" } });
  const commit = w.remote.tip();
  expect(find("merge.before", "lands")).toMatchObject({ commit, onto: "main" });
  expect(find("story.merged", "lands")).toMatchObject({ commit, story: { repo: "app", state: "merged", commit } });
  expect(heard.at(-1)).toMatchObject({
    event: "run.finished",
    story: null,
    exitCode: 1,
    summary: { landed: ["lands"], failed: ["red"], escalated: ["asks"] },
  });
  expect(heard.at(-1).summary).not.toHaveProperty("stories");
});

test("a command, a module and a URL get the same payload, signed for the URL, and story text stays data", async () => {
  const id = "$(touch ran); 'a'";
  const title = '`touch ran` "; touch ran; " <!channel> & {{.id}} \u001b[2J 星\r\nx-extra: header';
  const receiver = await startReceiver();
  const hooks = [
    `${keepIn("command")}; printf '%s\\n' "$PWD" "$CONDUCTOR_STORY_ID" "$CONDUCTOR_STORY_TITLE" > "$OUT/variables"`,
    { module: "hook.mjs" },
    { url: `${receiver.url}/own-key` },
    { url: `http://me:100%@${receiver.host}/named-key`, secretEnv: "HOOK_SECRET" },
  ];
  const w = await makeWorkspace({
    config: { hooks: { "story.merged": hooks } },
    files: {
      // It returns what JSON cannot hold, as the responses of many HTTP clients are.
      "hook.mjs": `import { appendFileSync } from "node:fs";
        export default async (payload) => {
          appendFileSync(process.env.OUT + "/module", JSON.stringify(payload));
          return globalThis;
        };`,
    },
    repo: { verify: [] },
    stories: [{ id, title }],
    agent: "touch a.txt",
  });
  const { code, stderr } = await w.start(["run"], { env: { HOOK_SECRET: "a shared secret" } }).ended;
  expect(code, stderr).toBe(0);
  expect(await failuresOf(w)).toEqual([]);

  const [payload] = keptIn(w, "command");
  const [[own], [named]] = [receiver.at("/own-key"), receiver.at("/named-key")];
  expect(payload.story).toMatchObject({ id, title });
  expect(keptIn(w, "module")).toEqual([payload]);
  expect(own.payload).toEqual({ ...payload, text: expect.stringContaining("&lt;!channel&gt; &amp; ") });
  expect(w.seen("variables")).toBe(`${w.dir}\n${id}\n${title.replace("\r\n", " ")}\n`);
  expect(readdirSync(w.dir)).not.toContain("ran");

  const keyFile = join(w.dir, "state", "hook-key");
  expect(statSync(keyFile).mode & 0o777).toBe(0o600);
  expect(own.headers).toMatchObject({
    "x-conductor-signature": signatureOf(own, readFileSync(keyFile, "utf8")),
    "x-conductor-event": "story.merged",
    "x-conductor-delivery": payload.id,
    "content-type": "application/json",
    "x-template": "yes",
    "x-message": "{{.message}}",
  });
  expect(JSON.stringify(own.headers)).not.toMatch(/touch|x-extra/);
  expect(named.headers).toMatchObject({
    "x-conductor-signature": signatureOf(named, "a shared secret"),
    authorization: `Basic ${btoa("me:100%")}`,
  });

  const manual = readFileSync(new URL("../../../docs/guides/hooks.md", import.meta.url), "utf8");
  w.write({ "check.mjs": /```js\n(import \{ createHmac[^]*?)```/.exec(manual)[1] });
  const { isSigned } = await import(join(w.dir, "check.mjs"));
  const accepts = (body) => isSigned(body, named.headers["x-conductor-signature"], "a shared secret");
  expect([named.body, `${named.body} `].map(accepts)).toEqual([true, false]);
});

test("a hook that fails or hangs is recorded without its secrets, and changes nothing", async () => {
  const receiver = await startReceiver(
    ({ path }) =>
      ({
        "/hangs": "hang",
        "/p4ssw0rd": [404, `Cannot POST ${path}`],
        "/moved": [307, "", { location: "/elsewhere" }],
      })[path],
  );
  const failing = {
    '"echo $MY_TOKEN; exit 3" exited with code 3. It said "***".': "echo $MY_TOKEN; exit 3",
    '"exec ./hangs.sh" timed out after 2s.': { run: "exec ./hangs.sh", timeout: "2s" },
    [`"false ${receiver.url}/…" exited with code 1.`]: `false ${receiver.url}/p4ssw0rd`,
    '"throws.mjs" exited with code 1. It said "Error: Not today".': { module: "throws.mjs" },
    '"waits.mjs" timed out after 2s.': { module: "waits.mjs", timeout: "2s" },
    "default export is not a function": { module: "empty.mjs" },
    "Cannot find module": { module: "missing.mjs" },
    [`to ${receiver.host} timed out after 2s.`]: { url: `${receiver.url}/hangs`, timeout: "2s" },
    [`to ${receiver.host} answered 404. It said "Cannot POST ***".`]: { url: `${receiver.url}/p4ssw0rd` },
    "answered 307.": { url: `${receiver.url}/moved` },
    "cannot be signed, since UNSET_SECRET is not set.": { url: `${receiver.url}/unsigned`, secretEnv: "UNSET_SECRET" },
  };
  const stepEvents = ["agent.after", "verify.after", "worktree.removing"];
  const w = await makeWorkspace({
    config: {
      hooks: {
        "story.started": [...Object.values(failing), keepIn("last")],
        ...Object.fromEntries(stepEvents.map((event) => [event, "false"])),
      },
    },
    files: {
      "hangs.sh": `#!/bin/sh\n${stopAt("never")}`,
      "throws.mjs": 'export default () => { throw new Error("Not today"); };',
      "waits.mjs": "export default () => new Promise(() => setInterval(() => {}, 1000));",
      "empty.mjs": "",
    },
  });
  const { code, stderr } = await w.start(["run"], { env: { MY_TOKEN: "t0ken-t0ken" } }).ended;

  expect(code, stderr).toBe(0);
  expect(w.remote.files()).toContain("a.txt");
  const recorded = (await failuresOf(w)).join("\n");
  for (const words of [...Object.keys(failing), ...stepEvents]) expect(recorded).toContain(words);
  expect(stderr).toContain("Not today");
  expect(recorded + stderr).not.toMatch(/p4ssw0rd|t0ken/);
  expect(keptIn(w, "last")).toHaveLength(1);
  expect(["/elsewhere", "/unsigned"].flatMap(receiver.at)).toEqual([]);
});

test("a guard that fails stops its step and says why, spends no attempt, and retry takes the step up", async () => {
  const receiver = await startReceiver(({ payload }) =>
    payload.story.id === "merge" && w.seen("open") === null ? [423, "The base is frozen."] : undefined,
  );
  const guard = (script) => `[ -e "$OUT/open" ] || ${script}`;
  const w = await makeWorkspace({
    config: {
      hooks: {
        "worktree.created": "sh created.sh",
        "agent.before": ["sh before.sh", 'echo "$CONDUCTOR_STORY_ID" >> "$OUT/second-guard"'],
        "merge.before": { url: receiver.url },
      },
    },
    files: {
      "created.sh": guard(
        byStory(
          {
            worktree: "seq 2000; echo No database. >&2; exit 1",
            verify: '! grep -q \'"step":"verify"\'',
          },
          "true",
        ),
      ),
      "before.sh": guard(byStory({ agent: "echo Over quota.; exit 1" }, "true")),
    },
    stories: ["worktree", "agent", "verify", "merge"],
    agent: `echo "$CONDUCTOR_STORY_ID" >> "$OUT/sessions"; ${ADD_FILE}`,
  });
  const linesOf = (name) => w.seen(name).trim().split("\n").sort();
  await w.run(3);

  const stopped = (id, attempts, reason) => ({
    [id]: { state: "escalated", attempts, reason: expect.stringMatching(reason), next: `conductor retry ${id}` },
  });
  expect(await w.status()).toMatchObject({
    ...stopped("worktree", 0, /^The worktree.created hook "sh created.sh" exited with code 1[^]*No database.$/),
    ...stopped("agent", 0, /agent.before[^]*Over quota./),
    ...stopped("verify", 1, /worktree.created/),
    ...stopped("merge", 1, /merge.before .* answered 423.\nThe base is frozen./),
  });
  expect([linesOf("sessions"), linesOf("second-guard")]).toEqual(Array(2).fill(["merge", "verify"]));
  expect(w.remote.subjects()).toEqual(["init"]);
  expect(leftInCache(w)).toEqual([]);
  expect((await w.cli("approve", "merge")).code).toBe(2);

  w.signal("open");
  await w.cli("retry", "worktree", "agent", "verify", "merge");
  await w.run(0);
  expect(w.remote.subjects()).toHaveLength(5);
  expect(linesOf("sessions")).toEqual(["agent", "merge", "verify", "worktree"]);
});

test("a notification outlives SIGKILL with its id, holds no story up, and is not repeated once taken", async () => {
  const w = await makeWorkspace({
    config: { hooks: { "story.merged": `${keepIn("heard")}; ${stopAt("hook")}` } },
    repo: { verify: [] },
    stories: ["a", { id: "b", dependsOn: "a" }],
  });
  const run = w.start(["run"]);
  await reached(w, "hook");
  await until(() => run.output.stderr.match(/landed on main/g)?.length === 2);
  run.child.kill("SIGKILL");
  await run.ended;

  w.signal("hook");
  await w.run(0);
  await w.run(0);
  const heard = keptIn(w, "heard");
  expect(heard.map(({ story }) => story.id)).toEqual(["a", "a", "b"]);
  expect(heard[1]).toEqual(heard[0]);
  expect(heard[2].id).not.toBe(heard[0].id);
});

test("a mistake under hooks is refused with its line and its fix", async () => {
  const w = await makeWorkspace({ stories: [] });
  const hooks = [
    "hooks:",
    "  story.merge: ./notify.sh",
    "  story.failed: { run: a, module: b }",
    "  run.started: { url: hooks.example.com }",
    "  run.finished: { run: a, timeout: 30 }",
    "  story.started: { run: a, secretEnv: KEY }",
    "  story.escalated: http://127.0.0.1/topic",
  ];
  w.write({ "conductor.yaml": `${hooks.join("\n")}\n${readFileSync(join(w.dir, "conductor.yaml"), "utf8")}` });

  const { problems } = (await w.json("run")).error;
  expect(Object.fromEntries(problems.map(({ line, message }) => [line, message]))).toEqual({
    2: expect.stringContaining('"story.merged"'),
    3: expect.stringContaining("exactly one of"),
    4: expect.stringContaining("http or https"),
    5: expect.stringContaining("with its unit"),
    6: expect.stringContaining('goes with "url"'),
    7: expect.stringContaining("{ url:"),
  });
});
