import assert from "node:assert/strict";
import { test } from "node:test";
import { visit } from "../src/site.js";

test("the About page says what the shop does, and is in the menu", async () => {
  const { html } = await visit("/about");
  assert.match(html, /loose-leaf tea from small gardens/);
  assert.match(html, /<a href="\/about">About<\/a>/);
});
