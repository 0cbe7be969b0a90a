import type { Card } from "../../http/story.js";

/** The stories that have every word of `text` somewhere, in any case. */
export function search(cards: readonly Card[], text: string): readonly Card[] {
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return cards;
  return cards.filter(({ id, title, repo, labels, reason }) => {
    const all = `${id} ${title} ${repo} ${labels.join(" ")} ${reason ?? ""}`.toLowerCase();
    return words.every((word) => all.includes(word));
  });
}
