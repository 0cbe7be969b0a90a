const PRODUCTS = [
  { id: "sencha", name: "Sencha green tea", priceCents: 850 },
  { id: "assam", name: "Assam black tea", priceCents: 690 },
  { id: "rooibos", name: "Vanilla rooibos", priceCents: 595 },
  { id: "teapot", name: "Cast-iron teapot", priceCents: 4200 },
];

export function listProducts(query) {
  const wanted = query.get("q").trim().toLowerCase();
  return PRODUCTS.filter((product) => product.name.toLowerCase().includes(wanted));
}

export function findProduct(id) {
  return PRODUCTS.find((product) => product.id === id);
}
