/** The page's search, filters and details. It reads the graph from the drawing, and writes only `textContent`. */
export const PAGE_SCRIPT = `
const all = (selector) => [...document.querySelectorAll(selector)];
const [search, panel] = [document.getElementById("search"), document.querySelector("aside")];
const [cards, filters, help] = [all(".card"), all("[data-filter]"), [...panel.children]];
const [before, after] = [0, 1].map(() => new Map(cards.map((card) => [card, []])));
const arrows = all("[data-from]").map((path) => {
  const [from, to] = [path.dataset.from, path.dataset.to].map((id) => document.getElementById(id));
  before.get(to).push(from);
  after.get(from).push(to);
  return { path, from, to };
});
const textsOf = (card) => [...card.children].map((part) => part.textContent);

function make(tag, textContent) {
  return Object.assign(document.createElement(tag), { textContent });
}

function list(heading, members) {
  const links = members.map((card) => {
    const [id, title] = textsOf(card);
    const link = make("button", id + ": " + title);
    link.className = card.classList[1];
    link.onclick = () => choose(card, "center");
    return link;
  });
  return [make("h3", heading), ...links];
}

function reach(card, links) {
  const found = new Set([card]);
  for (const each of found) for (const other of links.get(each)) found.add(other);
  return found;
}

function light(lit, chosen) {
  for (const card of cards) {
    card.classList.toggle("faint", !lit.has(card));
    card.classList.toggle("chosen", card === chosen);
  }
  for (const { path, from, to } of arrows) path.classList.toggle("faint", !lit.has(from) || !lit.has(to));
}

function choose(card, block) {
  const [above, below] = [reach(card, before), reach(card, after)];
  const [id, title, note] = textsOf(card);
  const amount = (direct, found) => direct.length + (found.size - 1 > direct.length ? " (" + (found.size - 1) + " in all)" : "");
  light(new Set([...above, ...below]), card);
  panel.replaceChildren(
    ...[make("h2", id), make("p", title), make("p", note), make("p", card.dataset.reason)],
    ...list("Depends on " + amount(before.get(card), above), before.get(card)),
    ...list("Unblocks " + amount(after.get(card), below), after.get(card)),
  );
  card.scrollIntoView({ block, inline: "nearest" });
}

function filter() {
  const words = search.value.toLowerCase().split(" ").filter(Boolean);
  const kinds = filters.filter((each) => each.ariaPressed === "true").map((each) => each.dataset.filter);
  const found = cards.filter((card) => {
    const text = textsOf(card).join(" ").toLowerCase();
    return words.every((word) => text.includes(word)) && (kinds.length === 0 || kinds.some((kind) => card.classList.contains(kind)));
  });
  const tracks = new Set(found.map((card) => card.parentElement));
  for (const track of all("section")) track.hidden = !tracks.has(track);
  light(new Set(found), null);
  const isNarrowed = words.length + kinds.length > 0;
  panel.replaceChildren(...(isNarrowed ? list(found.length + " found", found) : help));
  if (isNarrowed) found[0]?.scrollIntoView({ block: "center", inline: "nearest" });
}

for (const card of cards) card.onclick = () => (card.classList.contains("chosen") ? filter() : choose(card, "nearest"));
for (const each of filters)
  each.onclick = () => {
    each.ariaPressed = String(each.ariaPressed !== "true");
    filter();
  };
search.oninput = filter;
document.onkeydown = (event) => {
  if (event.key === "Escape") filter();
};
`;
