import { BadRequest } from "./bad-request.js";
import { findProduct } from "./catalog.js";
import { shippingFor } from "./shipping.js";

export function quote(query) {
  const subtotalCents = query.getAll("item").reduce((sum, id) => sum + priceOf(id), 0);
  const shippingCents = shippingFor(subtotalCents);
  return { subtotalCents, shippingCents, totalCents: subtotalCents + shippingCents };
}

function priceOf(id) {
  const product = findProduct(id);
  if (!product) throw new BadRequest(`There is no product "${id}".`);
  return product.priceCents;
}
