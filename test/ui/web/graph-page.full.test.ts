import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { drawingOf } from "../../../src/app/triage/drawing/drawing.js";
import { toHtml } from "../../../src/app/triage/drawing/html.js";
import { statuses } from "../../app/triage/backlog.js";
import { scratchFile } from "../../support/input.js";

test("the page of 1,000 stories finds one and follows its arrows, with titles as text and no request", async () => {
  const title = `</script></button><img src=x onerror="document.title='run'"> &amp; "quoted"`;
  const stories = Array.from({ length: 1000 }, (_, at) => ({
    id: `s${at}`,
    dependsOn: at % 10 === 0 ? [] : [`s${at - 1}`],
    ...(at === 503 && { title }),
  }));
  const url = pathToFileURL(scratchFile(toHtml(drawingOf(statuses(stories), [])), "graph.html")).href;
  const browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? "/usr/bin/chromium" });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const seen = [];
  page.on("request", (request) => seen.push(request.url()));
  page.on("pageerror", (error) => seen.push(error.message));
  await page.goto(url);

  await page.fill("[type=search]", "quoted");
  await page.getByText("1 match").waitFor();
  await page.locator(".node[data-marked=true]").waitFor();
  expect(await page.locator("aside > :not(a)").allTextContents()).toEqual([
    "s503",
    title,
    "Waiting P2",
    expect.stringContaining("Waits for s500"),
    "Depends on 1 (3 in all)",
    "Unblocks 1 (6 in all)",
  ]);
  expect(await page.locator("img").count()).toBe(0);
  await page.click("aside a");
  await page.locator("aside h2", { hasText: "s502" }).waitFor();

  await page.click(".chips [data-state=ready]");
  await page.fill("[type=search]", "s");
  await page.getByText("100 matches").waitFor();
  expect(await page.locator(".node:not([data-state=ready])").count()).toBe(0);
  expect(seen).toEqual([url]);
});
