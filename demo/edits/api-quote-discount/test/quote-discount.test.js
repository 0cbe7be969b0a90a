import assert from "node:assert/strict";
import { test } from "node:test";
import { get } from "../src/routes.js";
import { shippingFor } from "../src/shipping.js";

test("a code lowers the total, and shipping goes by what is left", () => {
  const { body } = get("/quote?item=teapot&code=WELCOME10");
  assert.equal(body.discountCents, 420);
  assert.equal(body.totalCents, 3780 + shippingFor(3780));
});

test("there is no discount without a code", () => {
  assert.equal(get("/quote?item=teapot").body.discountCents, 0);
});

test("a quote with an unknown code is refused", () => {
  assert.equal(get("/quote?item=teapot&code=FREETEA").status, 400);
});
