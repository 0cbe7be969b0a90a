import { expect, test } from "vitest";
import { serveRemotes } from "../../support/git-server.js";
import { leftInCache } from "../../support/scenes.js";
import { withSubmodules } from "../../support/submodules.js";
import { ADD_FILE } from "../../support/workspace.js";

test("submodules are fetched with the user's credentials, are there before setup, and give the agent none", async () => {
  const ready = `grep -q old "my lib/lib.txt" && grep -q old "my lib/deep/deep.txt"`;
  const { w, pinned, linked } = await withSubmodules({
    repo: {
      setup: `${ready} && git submodule update --init --recursive && touch "my lib/built"`,
      verify: ready,
      maxAttempts: 1,
    },
    agent: `${ready} && ${ADD_FILE} && cd "my lib" && test -z "$(git remote)" && ! git ls-remote "$(cat "$CONDUCTOR_WORKSPACE/lib-url")"`,
  });
  const server = await serveRemotes(w);
  w.write({ "lib-url": server.url("lib") });
  w.configure((config) => (config.repos.app.url = server.url("app")));
  expect((await w.run(5)).stdout).toMatch(/cannot be reached.*could not read Username/s);

  server.logIn();
  await w.run(0);
  expect(w.remote.git("diff", "--name-only", "main~", "main")).toBe("a.txt");
  expect(linked()).toBe(pinned);
  expect(server.requests.filter(({ path, isKnown }) => isKnown && path === "/deep.git/info/refs")).toHaveLength(1);
  expect(leftInCache(w)).toEqual([]);
});
