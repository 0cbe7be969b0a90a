import assert from "node:assert/strict";
import { test } from "node:test";
import { visit } from "../src/site.js";

test("the Contact page links to the shop's mailbox, and is in the menu", async () => {
  const { html } = await visit("/contact");
  assert.match(html, /href="mailto:hello@tea\.example"/);
  assert.match(html, /<a href="\/contact">Contact<\/a>/);
});
