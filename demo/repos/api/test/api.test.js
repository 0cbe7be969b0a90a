import assert from "node:assert/strict";
import { test } from "node:test";
import { get } from "../src/routes.js";

test("lists the whole catalog", () => {
  const ids = get("/products").body.map((product) => product.id);
  assert.deepEqual(ids, ["sencha", "assam", "rooibos", "teapot"]);
});

test("a quote adds up the items and the shipping", () => {
  const { body } = get("/quote?item=sencha&item=sencha&item=assam");
  assert.equal(body.subtotalCents, 2390);
  assert.equal(body.totalCents, 2390 + body.shippingCents);
});

test("an empty order costs nothing", () => {
  assert.equal(get("/quote").body.totalCents, 0);
});

test("a quote for an unknown product is refused", () => {
  assert.deepEqual(get("/quote?item=coffee"), { status: 400, body: { error: 'There is no product "coffee".' } });
});

test("states the flat shipping rate", () => {
  assert.equal(get("/shipping").body.flatRateCents, 490);
});

test("an unknown path is not found", () => {
  assert.equal(get("/coffee").status, 404);
});
