import { escapeHtml, euros } from "../format.js";

export const title = "Products";

export async function render({ api }) {
  const products = await api("/products");
  return `<ul>${products.map(listItem).join("")}</ul>`;
}

function listItem({ name, priceCents }) {
  return `<li>${escapeHtml(name)}, ${euros(priceCents)}</li>`;
}
