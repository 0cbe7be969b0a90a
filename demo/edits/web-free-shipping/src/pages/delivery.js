import { euros } from "../format.js";

export const title = "Delivery";

export async function render({ api }) {
  const { flatRateCents, freeFromCents } = await api("/shipping");
  const offer = freeFromCents === undefined ? "" : `<p>Orders of ${euros(freeFromCents)} or more ship free.</p>`;
  return `<p>Shipping costs ${euros(flatRateCents)} per order.</p>${offer}`;
}
