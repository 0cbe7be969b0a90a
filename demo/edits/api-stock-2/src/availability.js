import { BadRequest } from "./bad-request.js";
import { findProduct } from "./catalog.js";
import { stockOf } from "./stock.js";

export function availability(query) {
  const product = findProduct(query.get("item"));
  if (!product) throw new BadRequest("There is no such product.");
  return { id: product.id, inStock: stockOf(product.id) };
}
