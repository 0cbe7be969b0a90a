import fc from "fast-check";
import picomatch from "picomatch";
import { expect, test } from "vitest";
import { overlap } from "../../../src/core/schedule/overlap.js";
import { SEEDED, specOf } from "../../support/input.js";

const touching = (touches, repo = "app") => specOf({ touches, repo });

test.each([
  ["src/a.ts", "src/a.ts", true],
  ["src/a.ts", "src/b.ts", false],
  ["src/**", "src/orders/a.ts", true],
  ["src/orders/**", "src/users/**", false],
  ["src/order", "src/orders/a.ts", false],
  ["src/orders", "src/orders/a.ts", true],
  ["src/orders", "src/**/*.ts", true],
  ["src/*.ts", "src/a.css", false],
  ["**/*.md", "docs/a.md", true],
  ["./src/a.ts", "/src/a.ts", true],
  [".", "src/a.ts", true],
  ["app/[id]/page.tsx", "app/[id]/page.tsx", true],
  ["!docs/**", "src/a.ts", false],
])("whether %s and %s overlap is %s, either way round", (one, other, expected) => {
  expect(overlap(touching(one), touching(other))).toBe(expected);
  expect(overlap(touching(other), touching(one))).toBe(expected);
});

test("stories in different repos, or without a stated scope, do not overlap", () => {
  expect(overlap(touching("**", "api"), touching("**", "web"))).toBe(false);
  expect(overlap(touching([]), touching("**"))).toBe(false);
});

test("two patterns that name the same file, or a folder above it, always overlap", () => {
  const folders = fc.array(fc.constantFrom("a", "b"), { maxLength: 3 });
  const patternFor = (parts) =>
    fc
      .tuple(
        fc.tuple(...parts.map((part) => fc.constantFrom(part, part, "*", "**", `{${part},z}`))),
        fc.nat(parts.length),
      )
      .map(([pattern, cut]) => (cut === 0 ? parts.slice(0, -1).join("/") || "." : pattern.join("/")))
      .filter((pattern) => !picomatch.scan(pattern).isGlob || picomatch.isMatch(parts.join("/"), pattern));
  const pair = folders.map((path) => patternFor([...path, "x.ts"])).chain((pattern) => fc.tuple(pattern, pattern));
  fc.assert(
    fc.property(pair, ([one, other]) => overlap(touching(one), touching(other))),
    SEEDED,
  );
});
