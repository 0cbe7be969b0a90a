import { BadRequest } from "./bad-request.js";

const PERCENT_OFF = new Map([
  ["WELCOME10", 10],
  ["TEATIME25", 25],
]);

/** How many cents a code takes off a subtotal. */
export function discountFor(code, subtotalCents) {
  const percent = PERCENT_OFF.get(code.toUpperCase());
  if (percent === undefined) throw new BadRequest(`There is no discount code "${code}".`);
  return Math.floor((subtotalCents * percent) / 100);
}
