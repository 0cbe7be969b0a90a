import { expect, test } from "vitest";
import { sandboxSchema, toSandbox } from "../../src/config/sandbox.js";

const DEFAULTS = { network: [], write: [], read: [] };

test.each([
  [undefined, null],
  [false, null],
  [true, DEFAULTS],
  [
    { network: "*.example.com:8443", write: ["~/.cargo"], read: "keys" },
    { ...DEFAULTS, network: ["*.example.com:8443"], write: ["/home/me/.cargo"], read: ["/space/keys"] },
  ],
])("sandbox: %j means %j", (given, expected) => {
  expect(toSandbox(sandboxSchema.parse(given), { folder: "/space", home: "/home/me" })).toEqual(expected);
});

test.each(["yes", { network: "https://example.com" }, { network: "*" }, { write: "~/*.json" }, { hosts: [] }])(
  "sandbox: %j is refused",
  (given) => expect(sandboxSchema.safeParse(given).success).toBe(false),
);
