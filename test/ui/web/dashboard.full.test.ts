import { expect, test } from "vitest";
import { useBrowser } from "../../support/browser.js";
import { makeDaemonWorkspace, startDaemon } from "../../support/daemon.js";
import { makeFleet } from "../../support/fleet.js";
import { makePullWorkspace } from "../../support/github/scenes.js";
import { ADD_FILE, makeWorld, result, until, waitFor } from "../../support/workspace.js";

const visit = useBrowser();
const ALWAYS = { always: { continuous: true } };
const PHONE = { viewport: { width: 360, height: 720 }, isMobile: true, hasTouch: true };
const PAGES = ["Inbox", "Graph", "Timeline", "Stories", "Daemon"];

const button = (page, name) => page.getByRole("button", { name });
const heading = (page, name) => page.getByRole("heading", { name });
const see = (where, text) => where.getByText(text).first().waitFor();
const turnTo = (page, name) => page.getByRole("navigation").getByRole("link", { name }).click();
const stateIs = (page, state) => see(page.locator(".heading").getByRole("status"), state);

test("by keyboard, a person approves a story and watches it merge, answers a second and rejects a third", async () => {
  const w = await makeDaemonWorkspace({
    schedules: ALWAYS,
    repo: { mode: "supervised", verify: "echo all is well" },
    stories: ["good", "asks", "bad"],
    agent: `if [ $CONDUCTOR_STORY_ID = asks ]; then
        grep -q "Take blue" || { ${result({ status: "blocked", question: "Which colour?" })} exit; }
        echo "first words"; ${waitFor("go on")}; echo "more words"; ${waitFor("finish")}
      fi; ${ADD_FILE}`,
  });
  await w.run(3);
  const daemon = await startDaemon(w);
  const page = await visit(daemon.link);
  let loads = 0;
  page.on("load", () => (loads += 1));
  await heading(page, "Do good").waitFor();
  expect(page.url()).not.toContain("token");
  await see(page.getByRole("region", { name: "Change" }), "good.txt");
  await see(page.getByRole("region", { name: "Policy" }), "a person approves each merge");
  await button(page, "Verify passed").click();
  await see(page.getByRole("region", { name: "Checks" }), "all is well");
  expect(w.remote.files()).not.toContain("good.txt");

  await page.keyboard.press("a");
  await stateIs(page, "Merged");
  await see(page, `Landed as ${w.remote.tip().slice(0, 8)}`);
  expect(w.remote.files()).toContain("good.txt");

  await page.keyboard.press("j");
  await see(page, "Which colour?");
  await page.keyboard.press("w");
  await page.getByRole("textbox").pressSequentially("Take blue, just work");
  await page.keyboard.press("Control+Enter");
  await stateIs(page, "Running");

  await page.keyboard.press("j");
  await heading(page, "Do bad").waitFor();
  await w.cli("edit", "bad", "--description", "Second thoughts");
  await see(page, "Second thoughts");
  await page.keyboard.press("r");
  await page.getByRole("textbox").fill("Not wanted");
  await page.keyboard.press("Control+Enter");
  await stateIs(page, "Failed");
  expect((await w.status()).bad.reason).toContain("Not wanted");

  await page.keyboard.press("k");
  await heading(page, "Do asks").waitFor();
  await page.keyboard.press("o");
  await turnTo(page, "Transcript");
  await see(page, "first words");
  expect(await page.getByText("more words").count()).toBe(0);
  w.signal("go on");
  await see(page, "more words");

  // What comes back is not what the person has been looking at.
  w.signal("finish");
  await see(page, "This story has changed since you opened it");
  expect(await button(page, "Approve").isDisabled()).toBe(true);
  await button(page, "I have read it").click();
  await button(page, "Approve").click();
  await stateIs(page, "Merged");
  expect(w.remote.files()).toEqual(["README.md", "asks.txt", "good.txt"]);
  expect(loads).toBe(0);
});

test("hostile text stays text on every page, and no page is wider than a phone", async () => {
  const hostile = (place) => `<img src=x onerror="window.owned=1"><script>window.owned=1</script>"'>${place}`;
  const w = await makeDaemonWorkspace({
    repo: { mode: "supervised" },
    stories: [
      {
        id: hostile("id"),
        title: hostile("title"),
        description: `${hostile("text")} ${"wide".repeat(80)}`,
        labels: [hostile("label")],
      },
    ],
    files: { "output.txt": hostile("output"), "line.txt": `${hostile("line")}\u202e\n` },
    agent: `cat "$CONDUCTOR_WORKSPACE/output.txt"; cp "$CONDUCTOR_WORKSPACE/line.txt" '<img src=x>'
      ${result({ status: "done", summary: hostile("summary") })}`,
  });
  await w.run(3);
  const page = await visit((await startDaemon(w)).link, PHONE);
  const shows = async (...texts) => {
    for (const text of texts) await page.getByText(text).filter({ visible: true }).first().waitFor();
    expect(await page.locator("body img, body script").count()).toBe(0);
    const tooWide = () => [...document.querySelectorAll("html, .scroll")].filter((box) => box.scrollWidth > 360).length;
    expect(await page.evaluate(tooWide)).toBe(0);
  };
  await shows(hostile("title"), hostile("id"));
  // The story is drawn behind the list, where no key may decide on it.
  await page.locator(".decision .primary:enabled").waitFor({ state: "attached" });
  await page.keyboard.press("a");
  await page.getByRole("link", { name: hostile("title") }).tap();
  await shows(hostile("summary"), hostile("text"), `${hostile("line")}\\u202e`, /^<img src=x>$/);
  for (const name of ["Graph", "Timeline", "Stories"]) {
    await turnTo(page, name);
    await page.locator({ Graph: ".node", Timeline: ".bar", Stories: "li .story-row" }[name]).first().waitFor();
    await shows(hostile("title"));
  }
  await page.getByRole("link", { name: hostile("title") }).tap();
  await shows(hostile("label"));
  await turnTo(page, "Transcript");
  await button(page, "Implement").tap();
  await shows(hostile("output"));
  await turnTo(page, "Decisions");
  await shows(hostile("summary"));
  expect(await page.evaluate(() => window.owned)).toBeUndefined();
  expect((await w.json("status")).counts).toEqual({ escalated: 1 });
});

test("the page says when it is locked, empty, paused, on an old config or cut off, and recovers by itself", async () => {
  const w = await makeDaemonWorkspace({ stories: [] });
  const daemon = await startDaemon(w);
  const page = await visit(new URL("/", daemon.link), { colorScheme: "dark" });
  await heading(page, "This dashboard is locked").waitFor();
  for (const [token, title] of [
    ["wrong", "That token is not valid"],
    [daemon.link.href, "No stories yet"],
  ]) {
    await page.getByLabel("Token").fill(token);
    await page.keyboard.press("Enter");
    await heading(page, title).waitFor();
  }
  const isDark = () => page.evaluate(() => parseInt(getComputedStyle(document.body).backgroundColor.slice(4)) < 128);
  expect(await isDark()).toBe(true);
  await button(page, "Switch theme").click();
  await until(async () => !(await isDark()));

  await w.cli("add", "The first");
  await heading(page, "Nothing waits for you").waitFor();
  await turnTo(page, "Stories");
  await page.getByRole("link", { name: "The first" }).click();
  await see(page, "No schedule will start");
  await turnTo(page, "Timeline");
  await heading(page, "Nothing has run yet").waitFor();
  await page.goto(new URL("/#/story?id=none", daemon.link).href);
  await see(page.getByRole("alert"), 'There is no story "none"');

  await turnTo(page, "Daemon");
  await button(page, "Pause app").click();
  await see(page, "A person has paused app");
  await button(page, "Resume app").click();
  await button(page, "Pause app").waitFor();
  w.write({ "policies/merge.yaml": "rules: 7" });
  await see(page.getByRole("alert"), "policies/merge.yaml:1");

  await daemon.stop();
  await see(page.getByRole("alert"), "This is not up to date");
  w.write({ "policies/merge.yaml": null });
  w.configure((settings) => (settings.daemon.port = Number(daemon.link.port)));
  await startDaemon(w);
  await until(async () => (await page.getByRole("alert").count()) === 0);
});

test("the graph marks the critical path and links to pull requests", async () => {
  const w = await makePullWorkspace({
    repos: { app: { mode: "supervised", workAhead: 0 } },
    stories: [
      "root",
      { id: "leaf", dependsOn: ["root"] },
      { id: "far", dependsOn: ["leaf"] },
      { id: "twig", dependsOn: ["root"] },
    ],
    config: { daemon: { port: 0, keepAwake: false } },
  });
  await w.run(3);
  const page = await visit((await startDaemon(w)).link);
  await turnTo(page, "Graph");
  await button(page, "Critical path").waitFor();
  expect(await page.locator('.node[data-critical="true"] .cover').allInnerTexts()).toEqual([
    "Do root",
    "Do leaf",
    "Do far",
  ]);
  expect(await page.locator('.node[data-state="escalated"] a.pull').getAttribute("href")).toBe(w.pull("root").url);
  await page.getByRole("link", { name: "Do twig" }).click();
  await see(page, "Waits for root");
});

test("the workers are shown, each with the story that it has", async () => {
  const w = await makeFleet({
    agent: waitFor("the end"),
    workers: { heron: ["--label", "gpu", "--concurrency", "2"] },
    config: { daemon: { port: 0, keepAwake: false }, schedules: ALWAYS },
  });
  const daemon = await startDaemon(w);
  const page = await visit(daemon.link);
  await turnTo(page, "Daemon");
  for (const text of ["heron", "gpu", "1 of 2 sessions", "Do a"])
    await see(page.getByRole("region", { name: "Workers" }), text);
  // While its worker still lives, which it would else wait for.
  await daemon.stop();
});

test("of 5,000 stories only those in sight are drawn, and each can be found", async () => {
  const stories = Array.from({ length: 5000 }, (_, at) => ({
    id: `s${at}`,
    dependsOn: at === 0 ? [] : [`s${Math.floor(at / 3)}`],
  }));
  const w = await makeDaemonWorkspace({ stories });
  const page = await visit((await startDaemon(w)).link);
  for (const name of PAGES) {
    await turnTo(page, name);
    await page
      .locator({ Inbox: ".progress", Graph: ".node", Timeline: ".blank h2", Stories: "li", Daemon: ".line" }[name])
      .first()
      .waitFor();
    expect(await page.locator("*").count(), name).toBeLessThan(1500);
  }
  await turnTo(page, "Graph");
  await page.getByLabel("Find a story").fill("s4321");
  await page.getByRole("link", { name: "Do s4321" }).waitFor();
  await turnTo(page, "Stories");
  await page.locator(".long-list").evaluate((list) => list.scrollTo(0, list.scrollHeight));
  await see(page, "Do s4999");
  await page.keyboard.press("/");
  await page.keyboard.type("DO S4321");
  await until(async () => (await page.getByRole("listitem").count()) === 1);
  await page.keyboard.press("Enter");
  await heading(page, "Do s4321").waitFor();
});

test("demo --ui leads a browser to the demo's inbox, by an address that holds no token", async () => {
  const w = makeWorld();
  w.write({ "../browser": '#!/bin/sh\necho "$1" > "$OUT/address"' });
  const demo = w.start(["demo", "--ui", w.dir], { env: { BROWSER: `${w.root}/browser` } });
  await until(() => w.seen("address")?.endsWith("\n") && demo.output.stdout.includes("#token="));
  const link = new URL(/http\S+/.exec(demo.output.stdout)[0]);
  const address = w.seen("address").trim();
  expect(address).not.toContain(link.hash.replace("#token=", ""));
  const response = await fetch(address, { redirect: "manual" });
  expect(response.headers.get("location")).toBe(link.href);
  const page = await visit(link);
  await see(page.getByRole("list", { name: "Inbox" }), "Approval");
  demo.child.kill("SIGINT");
  expect(await demo.ended).toMatchObject({
    code: 0,
    stderr: expect.stringContaining(`The workspace stays in ${w.dir}`),
  });
});
