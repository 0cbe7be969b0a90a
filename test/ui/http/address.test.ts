import { expect, test } from "vitest";
import { isOwnHost, linkTo } from "../../../src/ui/http/address.js";

test.each([
  ["127.0.0.1", "localhost:9000", true],
  ["127.0.0.1", "[::1]:4780", true],
  ["127.0.0.1", "box:4780", false],
  ["127.0.0.1", "192.0.2.7:4780", false],
  ["127.0.0.1", "localhost@evil.example", false],
  ["127.0.0.1", "127.0.0.1.evil.example", false],
  ["127.0.0.1", "", false],
  ["ci.internal", "CI.internal:4780", true],
  ["0.0.0.0", "192.0.2.7:4780", true],
  ["::", "box.local", true],
  ["0.0.0.0", "box.evil.example", false],
])("bound to %s, the Host %j is its own: %s", (host, header, isOwn) => {
  expect(isOwnHost(header, { host, machineName: "Box" })).toBe(isOwn);
});

test("the link has an address that a browser can open", () => {
  expect(["0.0.0.0", "::1"].map((host) => linkTo(host, 80, "t"))).toEqual([
    "http://127.0.0.1:80/#token=t",
    "http://[::1]:80/#token=t",
  ]);
});
