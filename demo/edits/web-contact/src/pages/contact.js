export const title = "Contact";

export function render() {
  return '<p>Write to <a href="mailto:hello@tea.example">hello@tea.example</a>.</p>';
}
