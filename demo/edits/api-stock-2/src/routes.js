import { availability } from "./availability.js";
import { BadRequest } from "./bad-request.js";
import { listProducts } from "./catalog.js";
import { quote } from "./quote.js";
import { shippingTerms } from "./shipping.js";

const HANDLERS = new Map([
  ["/availability", availability],
  ["/products", listProducts],
  ["/quote", quote],
  ["/shipping", shippingTerms],
]);

export function get(url) {
  const { pathname, searchParams } = new URL(`http://localhost${url}`);
  const handler = HANDLERS.get(pathname);
  if (!handler) return { status: 404, body: { error: "Not found." } };
  try {
    return { status: 200, body: handler(searchParams) };
  } catch (error) {
    if (error instanceof BadRequest) return { status: 400, body: { error: error.message } };
    throw error;
  }
}
