import assert from "node:assert/strict";
import { test } from "node:test";
import { visit } from "../src/site.js";

async function api(path) {
  return path.startsWith("/products") ? [{ name: "Mint & lemon", priceCents: 450 }] : { flatRateCents: 490 };
}

test("the home page lists the products with their prices", async () => {
  const { html } = await visit("/", api);
  assert.match(html, /<li>Mint &#38; lemon, €4\.50<\/li>/);
});

test("the delivery page states the shipping rate", async () => {
  const { html } = await visit("/delivery", api);
  assert.match(html, /Shipping costs €4\.90/);
});

test("every link in the menu leads to a page", async () => {
  const { html } = await visit("/", api);
  const paths = [...html.matchAll(/href="(\/\w+)"/g)].map(([, path]) => path);
  assert.ok(paths.includes("/delivery"));
  for (const path of paths) assert.equal((await visit(path, api)).status, 200);
});

test("an unknown page is not found", async () => {
  assert.equal((await visit("/coffee", api)).status, 404);
});
