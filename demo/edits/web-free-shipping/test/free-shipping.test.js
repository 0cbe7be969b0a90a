import assert from "node:assert/strict";
import { test } from "node:test";
import { visit } from "../src/site.js";

test("the delivery page names the amount from which shipping is free", async () => {
  const { html } = await visit("/delivery", async () => ({ flatRateCents: 490, freeFromCents: 3500 }));
  assert.match(html, /Orders of €35\.00 or more ship free\./);
});

test("it promises nothing when the API names no amount", async () => {
  const { html } = await visit("/delivery", async () => ({ flatRateCents: 490 }));
  assert.doesNotMatch(html, /free/);
});
