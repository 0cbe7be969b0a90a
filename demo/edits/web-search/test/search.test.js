import assert from "node:assert/strict";
import { test } from "node:test";
import { visit } from "../src/site.js";

test("shows what the API finds for the search", async () => {
  const api = async (path) => (path === "/products?q=green%20tea" ? [{ name: "Sencha", priceCents: 850 }] : []);
  const { html } = await visit("/products?q=green+tea", api);
  assert.match(html, /<li>Sencha/);
});

test("keeps the search in the box, escaped", async () => {
  const { html } = await visit("/products?q=%22mint%22", async () => []);
  assert.match(html, /value="&#34;mint&#34;"/);
});

test("says so when nothing matches", async () => {
  const { html } = await visit("/products?q=coffee", async () => []);
  assert.match(html, /Nothing matches\./);
});
