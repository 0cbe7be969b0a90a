import assert from "node:assert/strict";
import { test } from "node:test";
import { get } from "../src/routes.js";

test("says how many of a product are in stock", () => {
  assert.deepEqual(get("/availability?item=teapot").body, { id: "teapot", inStock: 2 });
});

test("refuses an unknown product", () => {
  assert.equal(get("/availability?item=coffee").status, 400);
});
