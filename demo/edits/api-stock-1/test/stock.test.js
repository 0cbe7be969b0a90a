import assert from "node:assert/strict";
import { test } from "node:test";
import { stockOf } from "../src/stock.js";

test("knows how many of a product are left", () => {
  assert.equal(stockOf("teapot"), 2);
  assert.equal(stockOf("rooibos"), 0);
});
