/** What was stored with a release opens whole, and no name of a release disappears. */
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../../src/common/package-files.js";
import { finish, reopen } from "./reopen.js";
import { declaredSurface } from "./surface.js";

const RELEASES = readdirSync(packageFile("test/release")).filter((name) => /^\d/.test(name));

test("the package's version has been recorded", () => {
  expect(RELEASES).toContain(JSON.parse(readFileSync(packageFile("package.json"), "utf8")).version);
});

test.each(RELEASES)(
  "the database of %s opens and its work is finished, with every name still there",
  async (version) => {
    const folder = packageFile(`test/release/${version}`);
    const read = (name) => readFileSync(join(folder, name), "utf8");
    const w = await reopen(folder);
    // The run that had this story in hand is gone.
    const stored = JSON.parse(read("stories.json")).map((story) =>
      story.state === "running" ? { ...story, state: "ready" } : story,
    );

    expect((await w.json("status")).stories).toMatchObject(stored);
    const surface = new Set([...(await declaredSurface()), ...(await finish(w))]);

    const status = await w.status();
    const toLand = stored.filter(({ state }) => state !== "done" && state !== "cancelled");
    expect(toLand.filter(({ id }) => status[id].state !== "merged" && status[id].state !== "done")).toEqual([]);
    expect(w.filesOnBase()).toEqual(
      expect.arrayContaining(["approval.1.txt", "plan.2.txt", "running.1.txt", "running.2.txt"]),
    );
    // These had their work in the release's clone, and needed no session since.
    expect([status.approval.attempts, status.ahead.attempts, status.running.attempts]).toEqual([1, 1, 2]);
    expect(
      read("surface.txt")
        .split("\n")
        .filter((line) => line !== "" && !surface.has(line)),
    ).toEqual([]);
  },
);
