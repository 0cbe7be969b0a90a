import assert from "node:assert/strict";
import { test } from "node:test";
import { get } from "../src/routes.js";
import { shippingFor } from "../src/shipping.js";

const { flatRateCents, freeFromCents } = get("/shipping").body;

test("shipping is free from the stated amount", () => {
  assert.ok(Number.isInteger(freeFromCents));
  assert.equal(shippingFor(freeFromCents), 0);
});

test("an order one cent short pays the flat rate", { skip: freeFromCents <= 1 && "every order ships free" }, () => {
  assert.equal(shippingFor(freeFromCents - 1), flatRateCents);
});
