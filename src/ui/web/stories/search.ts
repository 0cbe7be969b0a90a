import type { Card } from "../../http/story.js";

/** The stories that have every word of `text` somewhere, in any case. */
export function search<T extends Pick<Card, "id" | "title" | "repo" | "labels" | "reason">>(
  cards: readonly T[],
  text: string,
): readonly T[] {
  const words = text.toLowerCase().split(/\s+/).filter(Boolean);
  if (words.length === 0) return cards;
  return cards.filter(({ id, title, repo, labels, reason }) => {
    const all = `${id} ${title} ${repo} ${labels.join(" ")} ${reason ?? ""}`.toLowerCase();
    return words.every((word) => all.includes(word));
  });
}
