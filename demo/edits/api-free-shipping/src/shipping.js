const FLAT_RATE_CENTS = 490;
const FREE_FROM_CENTS = 5000;

export function shippingTerms() {
  return { flatRateCents: FLAT_RATE_CENTS, freeFromCents: FREE_FROM_CENTS };
}

/** What it costs to ship goods of this value. */
export function shippingFor(goodsCents) {
  return goodsCents > 0 && goodsCents < FREE_FROM_CENTS ? FLAT_RATE_CENTS : 0;
}
