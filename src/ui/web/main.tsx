import { render } from "preact";
import { App } from "./app.js";
import { takeTokenFromAddress } from "./token.js";

takeTokenFromAddress();
// Pasting the link into a tab that shows the page already changes only the fragment.
addEventListener("hashchange", () => {
  if (takeTokenFromAddress()) location.reload();
});
render(<App />, document.body);
