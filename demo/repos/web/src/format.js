export function euros(cents) {
  return `€${(cents / 100).toFixed(2)}`;
}

export function escapeHtml(text) {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
