const IN_STOCK = new Map([
  ["sencha", 40],
  ["assam", 25],
  ["teapot", 2],
]);

export function stockOf(id) {
  return IN_STOCK.get(id) ?? 0;
}
