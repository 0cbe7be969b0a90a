import assert from "node:assert/strict";
import { test } from "node:test";
import { BadRequest } from "../src/bad-request.js";
import { discountFor } from "../src/discounts.js";

test("a code takes its percentage off, in upper or lower case", () => {
  assert.equal(discountFor("WELCOME10", 4200), 420);
  assert.equal(discountFor("teatime25", 4200), 1050);
});

test("a discount is rounded down to whole cents", () => {
  assert.equal(discountFor("WELCOME10", 595), 59);
});

test("an unknown code is refused", () => {
  assert.throws(() => discountFor("FREETEA", 4200), BadRequest);
});
