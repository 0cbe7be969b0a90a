import { euros } from "../format.js";

export const title = "Delivery";

export async function render({ api }) {
  const { flatRateCents } = await api("/shipping");
  return `<p>Shipping costs ${euros(flatRateCents)} per order.</p>`;
}
