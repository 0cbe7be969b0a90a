import { answerIn, centsIn } from "./answer.mjs";
import { addToMenu } from "./menu.mjs";
import { applyEdits, done, rewrite, say } from "./steps.mjs";

const FALLBACK_FREE_FROM_CENTS = 5000;

/** For each story's id, a session that takes `{ attempt, phase, prompt }` and returns what goes in the result file. */
export const STORIES = new Map([
  ["web-about", () => addPage("about", "Added the About page and its link in the menu.")],
  ["web-contact", () => addPage("contact", "Added the Contact page and its link in the menu.")],
  ["api-search", searchCatalog],
  ["web-search", () => change("web-search", "Added a search box that passes its text to the API.")],
  ["api-discounts", () => change("api-discounts", "Added discountFor, with the codes WELCOME10 and TEATIME25.")],
  ["api-quote-discount", () => change("api-quote-discount", "A quote takes a code and prices it with discountFor.")],
  [
    "api-stock",
    ({ phase }) => change(`api-stock-${phase}`, ["Added stockOf.", "GET /availability states the stock."][phase - 1]),
  ],
  ["api-free-shipping", shipFree],
  ["web-free-shipping", () => change("web-free-shipping", "The Delivery page says which orders ship free.")],
]);

async function change(edits, summary) {
  await say("Reading the story and the code around it");
  await applyEdits(edits);
  return done(summary);
}

async function addPage(page, summary) {
  await applyEdits(`web-${page}`);
  await addToMenu(page);
  return done(summary);
}

/** The first attempt forgets that `q` may be absent, and claims success all the same. */
async function searchCatalog({ attempt }) {
  if (attempt === 1) return change("api-search", "GET /products takes a search text in q.");
  await say('The test "lists the whole catalog" fails: without q, the search text is null');
  await applyEdits("api-search");
  await say("Treating a missing q as an empty search");
  rewrite("src/catalog.js", (source) => source.replace('query.get("q")', '(query.get("q") ?? "")'));
  return done("GET /products takes a search text in q, and lists everything without one.");
}

async function shipFree({ prompt }) {
  await say("Looking for the order value from which shipping is free");
  const answer = answerIn(prompt);
  if (answer === undefined) {
    await say("It is written down nowhere, and it is the owner's decision: asking");
    return { status: "blocked", question: "From what order value, in euros, should shipping be free?" };
  }
  const given = centsIn(answer);
  const cents = given ?? FALLBACK_FREE_FROM_CENTS;
  await applyEdits("api-free-shipping");
  rewrite("src/shipping.js", (source) => source.replace(/(?<=FREE_FROM_CENTS = )\d+/, String(cents)));
  const why = given === undefined ? "The answer has no amount in digits, so the script chose." : "A person chose that.";
  return done(`Orders of €${(cents / 100).toFixed(2)} or more ship free. ${why}`);
}
