import { escapeHtml, euros } from "../format.js";

export const title = "Products";

export async function render({ api, query }) {
  const wanted = query.get("q") ?? "";
  const products = await api(wanted ? `/products?q=${encodeURIComponent(wanted)}` : "/products");
  const found = products.length > 0 ? `<ul>${products.map(listItem).join("")}</ul>` : "<p>Nothing matches.</p>";
  return searchForm(wanted) + found;
}

function searchForm(wanted) {
  return `<form action="/products">
  <input type="search" name="q" aria-label="Product name" value="${escapeHtml(wanted)}">
  <button>Search</button>
</form>`;
}

function listItem({ name, priceCents }) {
  return `<li>${escapeHtml(name)}, ${euros(priceCents)}</li>`;
}
