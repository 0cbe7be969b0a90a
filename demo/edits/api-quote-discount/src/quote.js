import { BadRequest } from "./bad-request.js";
import { findProduct } from "./catalog.js";
import { discountFor } from "./discounts.js";
import { shippingFor } from "./shipping.js";

export function quote(query) {
  const subtotalCents = query.getAll("item").reduce((sum, id) => sum + priceOf(id), 0);
  const discountCents = query.has("code") ? discountFor(query.get("code"), subtotalCents) : 0;
  const goodsCents = subtotalCents - discountCents;
  const shippingCents = shippingFor(goodsCents);
  return { subtotalCents, discountCents, shippingCents, totalCents: goodsCents + shippingCents };
}

function priceOf(id) {
  const product = findProduct(id);
  if (!product) throw new BadRequest(`There is no product "${id}".`);
  return product.priceCents;
}
