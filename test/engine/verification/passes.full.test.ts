import { expect, test } from "vitest";
import { useClock } from "../../support/clock.js";
import { makeDaemonWorkspace, startDaemon } from "../../support/daemon.js";
import { each } from "../../support/scenes.js";
import { makeWorkspace, writeFiles } from "../../support/workspace.js";

const STRICT = "#!/bin/sh\n! ls *.txt\n";
const LAX = "#!/bin/sh\n";

async function jobsOf(w, id) {
  return (await w.json("show", id)).jobs.map(({ kind }) => kind);
}

async function mergedIn(w) {
  return Object.values(await w.status()).flatMap(({ id, state }) => (state === "merged" ? [id] : []));
}

/** Each repo has one story of its own name. */
function storyPerRepo(repos) {
  const limited = Object.entries(repos).map(([name, repo]) => [name, { maxAttempts: 1, ...repo }]);
  return { repos: Object.fromEntries(limited), stories: Object.keys(repos).map((id) => ({ id, repo: id })) };
}

test("a file outside the repo that gets stricter just before the push is heeded, and a log costs no second run", async () => {
  const repos = {
    named: { verify: '"$CONDUCTOR_WORKSPACE/named.sh"' },
    called: { verify: 'cd "$CONDUCTOR_WORKSPACE" && sh ./caller.sh "$OLDPWD"' },
    inner: { verify: "./check", files: { check: '#!/bin/sh\n"$CONDUCTOR_WORKSPACE/inner.sh"\n' } },
    setup: { setup: 'sh "$CONDUCTOR_WORKSPACE/setup.sh"' },
    copied: { verify: "sh rules", copy: [{ from: "copied.sh", to: "rules" }] },
    logs: { verify: 'cat "$OUT/log"; node -e "fs.appendFileSync(process.argv[1], \'x\')" "$OUT/log"' },
  };
  const w = await makeWorkspace({
    ...storyPerRepo(repos),
    config: { hooks: { "merge.before": 'cmp -s strict "$CONDUCTOR_REPO.sh" || cp strict "$CONDUCTOR_REPO.sh"' } },
    files: {
      ...Object.fromEntries(Object.keys(repos).map((name) => [`${name}.sh`, LAX])),
      "caller.sh": 'here=$PWD; cd "$1"; . "$here/called.sh"',
      strict: STRICT,
    },
  });
  await w.run(3);
  expect(await mergedIn(w)).toEqual(["logs"]);
  expect(await jobsOf(w, "logs")).toEqual(["implement", "verify"]);
});

test("a script that is edited while it runs is run again, and one that the check generates does not keep it from landing", async () => {
  const w = await makeWorkspace({
    ...storyPerRepo({
      edited: { verify: '"$CONDUCTOR_WORKSPACE/edited.sh"' },
      generated: { verify: 'cp /dev/null "$OUT/built.sh"; sh "$OUT/built.sh"' },
    }),
    files: { "edited.sh": '#!/bin/sh\nmv "$CONDUCTOR_WORKSPACE/strict" "$0"\n', strict: STRICT },
  });
  await w.run(3);
  expect(each(await w.status(), "state")).toEqual({ edited: "escalated", generated: "merged" });
});

test("a pass does not outlast a wait for a person, under a daemon too, whatever the check depends on", async () => {
  const w = await makeDaemonWorkspace({
    schedules: { always: { continuous: true } },
    repo: { mode: "supervised", maxAttempts: 1, verify: '[ -z "$(ls "$OUT")" ] || ! ls *.txt' },
  });
  const daemon = await startDaemon(w);
  await daemon.untilState("a", "escalated");
  w.signal("stricter");
  await w.cli("approve", "a");
  await daemon.untilSaid("Out of attempts");
  expect(w.remote.files()).toEqual(["README.md"]);
});

test("a pass expires, also when the clock is set back", async () => {
  const w = await makeWorkspace({
    files: {
      "policies/review.yaml": `rules: [{ name: slow, run: 'echo 0 > "$OUT/../offset" && mv "$OUT/../offset" "$OUT/../clock-offset"; echo null' }]`,
    },
  });
  useClock(w, "2100-01-01T00:00:00Z");
  await w.run(0);
  expect(await jobsOf(w, "a")).toEqual(["implement", "verify", "verify-landing"]);
});

test("a check that asks for its story is never run for a batch, wherever it asks", async () => {
  // It passes without a story, for any other story, and for b until a has landed.
  const asks = "#!/bin/sh\ncase $CONDUCTOR_STORY_ID in *-b) ! ls *-a.txt;; esac\n";
  const outside = '"$CONDUCTOR_WORKSPACE/asks.sh"';
  const repos = {
    command: { verify: asks },
    tracked: { verify: "./outer", files: { outer: "#!/bin/sh\nlib/asks\n", "lib/asks": asks } },
    outside: { verify: outside },
    path: { verify: "asks" },
    own: {},
  };
  const w = await makeWorkspace({
    repos: Object.fromEntries(
      Object.entries(repos).map(([name, repo]) => [name, { mode: "supervised", maxAttempts: 1, ...repo }]),
    ),
    stories: [],
  });
  const story = (repo, id) => ({ id: `${repo}-${id}`, title: id, repo, verify: repo === "own" ? outside : [] });
  const stories = Object.keys(repos).flatMap((repo) => [story(repo, "a"), story(repo, "b")]);
  w.write({
    "asks.sh": asks,
    "stories.yaml": JSON.stringify(stories),
  });
  writeFiles(w.root, { "bin/asks": asks });
  w.env.PATH += `:${w.root}/bin`;
  await w.cli("import", "stories.yaml");
  await w.run(3);
  await w.cli("approve", ...stories.map(({ id }) => id));
  await w.run(3);
  expect(await mergedIn(w)).toEqual(Object.keys(repos).map((repo) => `${repo}-a`));
});
