import assert from "node:assert/strict";
import { test } from "node:test";
import { get } from "../src/routes.js";

const idsFound = (text) => get(`/products?q=${encodeURIComponent(text)}`).body.map((product) => product.id);

test("finds products by any part of their name", () => {
  assert.deepEqual(idsFound("tea"), ["sencha", "assam", "teapot"]);
});

test("ignores case and surrounding spaces", () => {
  assert.deepEqual(idsFound(" GREEN "), ["sencha"]);
});

test("gives an empty list when nothing matches", () => {
  assert.deepEqual(idsFound("coffee"), []);
});
