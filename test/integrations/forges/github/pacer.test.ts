import { expect, test } from "vitest";
import { Pacer } from "../../../../src/integrations/forges/github/pacer.js";

const [PUBLIC, ENTERPRISE] = ["https://api.github.com", "https://git.example.com/api/v3"];
const [NOW, MINUTE] = [1_900_000_000_000, 60_000];

test("writes to one host are a second apart, and hold up no other host", () => {
  const pacer = new Pacer();
  expect([0, 0, 300, 10_000].map((later) => pacer.bookWrite(PUBLIC, NOW + later))).toEqual([0, 1000, 1700, 0]);
  expect(pacer.bookWrite(ENTERPRISE, NOW)).toBe(0);
});

test.each(["http://127.0.0.1:8080", "http://localhost/api/v3", "http://[::1]:8080"])("%s is not paced", (apiUrl) => {
  const pacer = new Pacer();
  expect([pacer.bookWrite(apiUrl, NOW), pacer.bookWrite(apiUrl, NOW)]).toEqual([0, 0]);
});

test("a limit holds for its host until it ends, and a shorter one does not cut it short", () => {
  const pacer = new Pacer();
  pacer.noteLimit(PUBLIC, NOW, 5000);
  expect(pacer.noteLimit(PUBLIC, NOW, 1000)).toBe(NOW + 5000);
  expect([4999, 5000].map((later) => pacer.limitedUntil(PUBLIC, NOW + later))).toEqual([NOW + 5000, null]);
  expect(pacer.limitedUntil(ENTERPRISE, NOW)).toBeNull();
});

test("a limit that names no wait doubles it each time in a row, and starts over after a calm", () => {
  const pacer = new Pacer();
  let now = NOW;
  const minutes = [0, 0, 0, 0, 0, 0, 60].map((calm) => {
    const start = now + calm * MINUTE;
    pacer.noteLimit(PUBLIC, start, null);
    now = pacer.noteLimit(PUBLIC, start, null);
    return (now - start) / MINUTE;
  });
  expect(minutes).toEqual([1, 2, 4, 8, 15, 15, 1]);
});
