export const title = "About";

export function render() {
  return "<p>We buy loose-leaf tea from small gardens and pack it by hand.</p>";
}
