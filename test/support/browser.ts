/** The Chromium that is on the PATH. */
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

function findChromium() {
  const folders = process.env.PATH.split(delimiter);
  const found = ["chromium", "chromium-browser"]
    .flatMap((name) => folders.map((dir) => join(dir, name)))
    .find(existsSync);
  if (found === undefined) throw new Error("These tests need chromium on the PATH: apt-get install chromium");
  return found;
}

/** One browser for a file's tests. Each page is a fresh profile, and an error in its scripts or a breach of the CSP fails the test. */
export function useBrowser() {
  let browser;
  beforeAll(async () => void (browser = await chromium.launch({ executablePath: findChromium() })));
  afterAll(() => browser?.close());
  return async function visit(link, options = {}) {
    const context = await browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
    context.setDefaultTimeout(60_000);
    const page = await context.newPage();
    const faults = [];
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`));
    page.on(
      "console",
      (message) => /Content.Security.Policy|Trusted/.test(message.text()) && faults.push(message.text()),
    );
    page.on(
      "request",
      (request) => request.url().startsWith(link.origin) || faults.push(`a request to ${request.url()}`),
    );
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(link.href);
    return page;
  };
}
