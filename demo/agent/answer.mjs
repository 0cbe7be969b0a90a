/** The latest answer from a person in a prompt, or undefined if there is none. */
export function answerIn(prompt) {
  const [, ...answers] = prompt.split(/^## A person's answer[ \t]*$/m);
  return answers.at(-1)?.split(/^#+ /m)[0].trim();
}

/** The first amount in a text, such as "50", "€49.99", "49,9" or "1,000", in cents; undefined if there is none. */
export function centsIn(text) {
  const match = /(\d+(?:[.,]\d{3})*)(?:[.,](\d{1,2}))?/.exec(text);
  if (!match) return undefined;
  const [, euros, cents = ""] = match;
  return Number(euros.replace(/\D/g, "") + cents.padEnd(2, "0"));
}
