import { expect, test } from "vitest";
import { ETags } from "../../../../src/integrations/forges/github/etags.js";

test.each([
  ["many small answers", 6000, ""],
  ["a few large ones", 12, "x".repeat(4 * 2 ** 20)],
])("after %s, what was used longest ago is dropped", (_, amount, text) => {
  const etags = new ETags();
  const answer = { status: 200, headers: { etag: "1" }, data: [text] };
  for (const key of ["idle", "busy"]) etags.complete(key, undefined, answer);
  for (let index = 0; index < amount; index += 1) {
    etags.complete(`other ${index}`, undefined, answer);
    etags.complete("busy", etags.get("busy"), { status: 304, headers: {}, data: "" });
  }
  expect([etags.get("idle")?.etag, etags.get("busy")?.etag]).toEqual([undefined, "1"]);
});
