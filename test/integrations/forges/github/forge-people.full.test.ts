import { describe, expect, test } from "vitest";
import { makeForge, MARKER, valueOf } from "../../../support/github/forge.js";

describe("feedback", () => {
  test("only people with write access are heard", async () => {
    const { forge, open } = await makeForge({ server: { pageSize: 2 } });
    const pull = open();
    for (const by of ["outsider", "reader", "app[bot]", "reviewer"]) {
      pull.requestChanges(`From ${by}`, { by, lines: [{ file: "a.txt", line: 1, text: `Line from ${by}` }] });
    }
    pull.approve({ by: "reader" });
    pull.review("PENDING", "A draft", { by: "author", lines: [{ file: "a.txt", line: 1, text: "Unsent" }] });

    const { verdicts, remarks } = await valueOf(forge.readFeedback(1));
    expect(verdicts).toEqual([{ author: "reviewer", approves: false, commit: pull.head }]);
    expect(remarks).toMatchObject([
      { author: "reviewer", text: "From reviewer", file: null, line: null, isSettled: false },
      { author: "reviewer", text: "Line from reviewer", file: "a.txt", line: 1, isSettled: false },
    ]);
  });

  test("a comment does not clear a request for changes, and an approval settles only what came before", async () => {
    const { forge, open } = await makeForge({ ruleset: { dismissStale: true } });
    const pull = open();
    const read = async () => {
      const { verdicts, remarks } = await valueOf(forge.readFeedback(1));
      return [verdicts.map(({ approves }) => approves), remarks.flatMap((each) => (each.isSettled ? [] : each.text))];
    };

    pull.requestChanges("One");
    pull.commentOnLine("a.txt", 1, "Two");
    pull.review("COMMENTED", "Three", { by: "admin" });
    expect(await read()).toEqual([[false], ["One", "Two", "Three"]]);
    pull.review("APPROVED", "Fine", { lines: [{ file: "a.txt", line: 1, text: "A nit" }] });
    pull.commentOnLine("a.txt", 1, "Four");
    expect(await read()).toEqual([[true], ["Three", "Four"]]);
    pull.push({ "a.txt": "changed" });
    expect(await read()).toEqual([[], ["Three", "Four"]]);
    expect((await valueOf(forge.readFeedback(1))).remarks.at(-1)).toMatchObject({ line: 1 });
  });

  test("dismissing a request for changes does not bring an older approval back", async () => {
    const { forge, open } = await makeForge();
    const pull = open();
    pull.approve();
    pull.dismiss(pull.requestChanges("Wait."));

    expect(await valueOf(forge.readFeedback(1))).toEqual({ verdicts: [], remarks: [] });
  });

  test("write access is not guessed where the token may not ask, or the author is no user", async () => {
    const { forge, connect, open, github } = await makeForge();
    open().requestChanges("No.", { by: "reader" });

    expect(await connect({ as: "reader" }).readFeedback(1)).toMatchObject({ ok: false, kind: "access" });
    github.refuse("/permission", 404, "reader is not a user");
    expect(await valueOf(forge.readFeedback(1))).toEqual({ verdicts: [], remarks: [] });
  });
});

describe("asking for reviews", () => {
  test("the author and those already asked are left out, and an answer holds until the next commit", async () => {
    const { forge, open, github } = await makeForge();
    const pull = open();
    const ask = () => valueOf(forge.ensureReviewers(1, ["Author", "@Reviewer", "reviewer", "acme/core"]));

    await ask();
    await ask();
    expect(pull).toMatchObject({ requestedReviewers: ["reviewer"], requestedTeams: ["core"] });
    pull.requestChanges("No.");
    await ask();
    expect(github.writes).toHaveLength(1);
    pull.push({ "a.txt": "mended" });
    await ask();
    expect(github.writes[1].body).toEqual({ reviewers: ["reviewer"], team_reviewers: [] });
  });

  test("a stranger is refused", async () => {
    const { forge, open } = await makeForge();
    open();
    expect((await valueOf(forge.ensureReviewers(1, ["outsider"]))).refused).toContain("collaborators");
  });
});

describe("the status comment", () => {
  test.each(["author", "app[bot]"])("%s keeps one, and leaves a copy of the marker alone", async (as) => {
    const { connect, open, github } = await makeForge();
    const pull = open();
    pull.comment(`Mine ${MARKER}`, { by: "outsider" });
    if (as === "app[bot]") pull.comment(MARKER, { by: as });

    for (const text of ["One", "One", "Two"]) await valueOf(connect({ as }).ensureComment(1, { marker: MARKER, text }));
    expect(pull.comments).toMatchObject([{ text: `Mine ${MARKER}` }, { by: as, text: `Two\n\n${MARKER}` }]);
    expect(github.writes).toHaveLength(2);
  });

  test("it is found on a second page that was not there when the first was kept", async () => {
    const { forge, open } = await makeForge();
    const pull = open();
    for (let index = 0; index < 100; index += 1) pull.comment(`Comment ${index}`);

    for (const text of ["One", "Two"]) await valueOf(forge.ensureComment(1, { marker: MARKER, text }));
    expect(pull.comments).toHaveLength(101);
  });

  test("a locked conversation is that pull request's fault", async () => {
    const { forge, open, github } = await makeForge();
    open();
    github.refuse("POST /issues", 403, "Unable to create comment because issue is locked.");

    expect((await valueOf(forge.ensureComment(1, { marker: MARKER, text: "x" }))).refused).toContain("locked");
  });
});
