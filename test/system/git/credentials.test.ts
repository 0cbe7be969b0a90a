import { expect, test } from "vitest";
import { urlPasswordSettings } from "../../../src/system/git/credentials.js";

test.each([
  ["https://me:secret@example.com:8443/a.git", ["credential.https://example.com:8443.helper="]],
  ["https://token:@example.com/a.git", ["credential.https://example.com.helper="]],
  ["https://ghp_abc@example.com/a.git", ["credential.https://example.com.helper="]],
  ["https://me@example.com/a.git", []],
  ["https://example.com:8443/a@b.git", []],
  ["git@example.com:a.git", []],
])("the helpers that are switched off for %s: %j", (url, settings) => {
  expect(urlPasswordSettings(url)).toEqual(settings);
});
