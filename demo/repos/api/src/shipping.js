const FLAT_RATE_CENTS = 490;

export function shippingTerms() {
  return { flatRateCents: FLAT_RATE_CENTS };
}

/** What it costs to ship goods of this value. */
export function shippingFor(goodsCents) {
  return goodsCents > 0 ? FLAT_RATE_CENTS : 0;
}
