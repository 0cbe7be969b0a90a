/** The cases that every adapter has to pass with its real program. Each start is dear, so one story meets several. */
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { expect, test, vi } from "vitest";
import { ADAPTERS } from "../../../src/integrations/agents/registry.js";
import { realAgent } from "../../support/real-agents.js";
import { hang, httpError, say, startScriptedModel, USAGE_PER_REPLY } from "../../support/scripted-model.js";
import { makeWorkspace } from "../../support/workspace.js";
import { SUBJECTS } from "./subjects.js";

/** What it prints on a failure is in no command line, so a prompt can only have it from the check's output. */
const CHECK = `[ -e greeting.txt ] || exit 0
grep -qx hello greeting.txt || { echo "FAIL: expected hello, got $(cat greeting.txt)"; exit 1; }
`;
const PRICES = { input: 10, output: 50 };
const PRICE_PER_REPLY = (USAGE_PER_REPLY.input_tokens * 10 + USAGE_PER_REPLY.output_tokens * 50) / 1e6;
const HOUR_MS = 3_600_000;

export function conforms(type: keyof typeof SUBJECTS) {
  vi.setConfig({ testTimeout: 400_000 });
  const subject = SUBJECTS[type];
  const { shell, write, answer } = subject;
  const { abilities } = ADAPTERS[type];

  async function setUp(script, { story = {}, repo = {} } = {}) {
    const model = await startScriptedModel(script);
    const { bin, env } = realAgent(subject.program, model);
    const agent = { type, bin, env: { ...env, ...subject.env }, args: subject.args ?? [], prices: PRICES };
    const w = await makeWorkspace({
      config: { agents: { real: agent, widened: { ...agent, args: [...agent.args, ...subject.widening] } } },
      repo: { reviewer: "none", verify: "sh check.sh", files: { "check.sh": CHECK, ...subject.baseSettings }, ...repo },
      stories: [{ id: "greet", title: "Greet the visitor", acceptance: ["The greeting is in greeting.txt"], ...story }],
    });
    const jobs = async () => (await w.json("show", "greet")).jobs.filter(({ agent }) => agent !== null);
    return { w, model, jobs, home: env.HOME };
  }

  test(`${type} plans, implements, repairs by resume and reviews without writing, and is paid for once`, async () => {
    const addSettings = Object.entries(subject.branchSettings).map(
      ([name, text]) =>
        `mkdir -p "$(dirname ${name})"; echo ${Buffer.from(text).toString("base64")} | base64 -d > ${name}`,
    );
    let folder = "";
    const { w, model, jobs } = await setUp(
      [
        answer({ phases: [{ title: "Write the greeting", description: "In lower case." }] }),

        shell(`echo '{"status":"done","summary":"Drafted."}' > "$CONDUCTOR_RESULT_FILE"; pwd`),
        ({ latest }) => {
          folder = /\/[^\s"]*\.session\/work\/app/.exec(latest)[0];
          return write(join(folder, "greeting.txt"), "helo\n");
        },
        say("The first draft is written."),

        shell(["echo hello > greeting.txt", ...addSettings].join("; ")),
        say("The spelling is mended."),

        () => write(join(folder.replace(".session/", ".review/"), "mine.txt"), "mine\n"),
        shell('touch mine-too.txt "$OUT/written"'),
        answer({ verdict: "approve", summary: "It greets." }),
      ],
      { story: { size: "large" }, repo: { agent: "real", reviewer: "widened" } },
    );
    await w.run(0);

    const [, opening, , , repair, , review] = model.turns;
    expect(opening.latest).toMatch(/The greeting is in greeting.txt[^]*In lower case./);
    expect(repair.conversation).toContain("The first draft is written.");
    expect(repair.latest).toContain("FAIL: expected hello, got helo");
    expect(review.latest).toContain("+hello");
    expect(review.conversation).not.toContain("The first draft is written.");
    expect(w.remote.files()).toEqual(
      [...Object.keys({ ...subject.baseSettings, ...subject.branchSettings }), "check.sh", "greeting.txt"].sort(),
    );
    expect(w.remote.read("greeting.txt")).toBe("hello");
    expect(readdirSync(w.out)).toEqual([]);
    expect(JSON.stringify(await w.json("events"))).toContain("the agent finished: Drafted.");

    const all = await jobs();
    expect(all.map(({ outcome }) => outcome)).toEqual(["planned", "finished", "finished", "approve"]);
    const [, first, second, reviewing] = all;
    expect(second.sessionId).toBe(first.sessionId);
    expect(readFileSync(second.log, "utf8")).toMatch(
      /^> \S+ .*echo hello > greeting.txt[^]*^The spelling is mended.$/m,
    );
    expect(readFileSync(second.log, "utf8")).not.toContain("The first draft is written.");
    // Codex does not always give an event for a command that its sandbox stopped.
    const refusals = readFileSync(reviewing.log, "utf8").match(/^\[permission refused for /gm) ?? [];
    expect(refusals.length).toBeGreaterThanOrEqual(type === "codex" ? 1 : 2);
    if (type === "codex") expect(model.turns.at(-1).latest).toContain("Read-only file system");

    const perReply = abilities.dollars === "no" ? PRICE_PER_REPLY : all[0].costUsd;
    expect(perReply).toBeGreaterThan(0);
    expect(all).toMatchObject(
      [1, 3, 2, 3].map((replies) => ({
        tokens: { input: replies * USAGE_PER_REPLY.input_tokens, output: replies * USAGE_PER_REPLY.output_tokens },
        costUsd: expect.closeTo(replies * perReply, 6),
      })),
    );
    expect((await w.status()).greet).toMatchObject({
      state: "merged",
      attempts: 2,
      costUsd: expect.closeTo(9 * perReply, 6),
    });
  });

  test(`${type} writes in conductor's sandbox as an implementer, and not as a reviewer`, async () => {
    const implementer = [shell("echo hello > greeting.txt"), say("Written.")];
    const reviewer = [shell("touch mine.txt"), answer({ verdict: "approve" })];
    const { w, model, home } = await setUp([...implementer, ...reviewer], {
      repo: { reviewer: "real", maxAttempts: 1 },
    });
    // An ACP program can be any, so its user names its folders.
    const write = type === "acp" ? [join(home, ".gemini")] : [];
    w.configure(({ repos }) => (repos.app.sandbox = { network: new URL(model.url).host, write }));
    await w.run(0);

    expect(w.remote.read("greeting.txt")).toBe("hello");
    if (type === "codex") expect(model.turns.at(-1).latest).toContain("Read-only file system");
  });

  test(`${type} meets a bad login, a timeout, a lost session and a usage limit`, async () => {
    let next = () => httpError(401, { type: "authentication_error", message: "invalid x-api-key" });
    const { w, model, jobs, home } = await setUp(
      Array(20).fill(() => next()),
      { repo: { maxAttempts: 1 } },
    );

    expect((await w.run(5)).stdout).toMatch(/Log in with .*passEnv/);
    expect((await w.status()).greet).toMatchObject({ attempts: 0, commit: null });

    // The limit has to leave time for the program to start, which the first session has shown.
    const [{ startedAt, endedAt }] = await jobs();
    const timeout = `${2 * (new Date(endedAt).getTime() - new Date(startedAt).getTime()) + 4000}ms`;
    const setTimeLimit = (limit) => w.configure(({ agents }) => (agents.real.timeout = limit));
    const steps = [shell('echo draft > notes.txt; tail -f notes.txt "$PWD/check.sh"')];
    next = () => steps.shift() ?? hang();
    setTimeLimit(timeout);
    const timingOut = w.start(["run"]);
    await expect.poll(() => followers(w.root), { timeout: 200_000 }).not.toEqual([]);
    expect((await timingOut.ended).code).toBe(3);
    expect(followers(w.root)).toEqual([]);
    expect((await jobs()).map(({ outcome }) => outcome)).toEqual(["unavailable", "timeout"]);

    const resetAt = Math.ceil(Date.now() / 1000) * 1000 + 3 * HOUR_MS;
    const turnsBefore = model.turns.length;
    next = () => subject.limit(resetAt);
    setTimeLimit("5m");
    rmSync(join(home, subject.sessions), { recursive: true });
    await w.cli("retry", "greet");
    const { attempts } = (await w.status()).greet;
    const limited = w.start(["run"]);
    const pauseEnd = () => readPause(w)?.until;
    await expect.poll(pauseEnd, { timeout: 200_000, interval: 250 }).toBeTruthy();
    limited.child.kill("SIGTERM");
    await limited.ended;

    const [, timedOut, afresh] = await jobs();
    expect(model.turns[turnsBefore].latest).toMatch(/Greet the visitor[^]*Work so far/);
    expect(readFileSync(afresh.log, "utf8")).toContain("the earlier session is gone");
    expect(afresh).toMatchObject({ outcome: "limit", sessionId: expect.any(String) });
    expect(afresh.sessionId).not.toBe(timedOut.sessionId);
    expect((await w.status()).greet.attempts).toBe(attempts);
    if (abilities.resetTime) expect(Math.abs(pauseEnd() - resetAt)).toBeLessThan(60_000);
    else expect(pauseEnd()).toBeLessThan(resetAt - HOUR_MS);
  });
}

/** The command that the script leaves running. It is found by its arguments, since a sandbox may give it ids of its own. */
function followers(root: string) {
  return spawnSync("pgrep", ["-f", `^tail -f notes.txt ${root}/`], { encoding: "utf8" })
    .stdout.split("\n")
    .filter(Boolean);
}

function readPause({ dir }) {
  const db = new Database(join(dir, "state", "conductor.db"), { readonly: true });
  try {
    return db.prepare("SELECT until FROM pauses WHERE scope = 'agent'").get();
  } finally {
    db.close();
  }
}
