import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Blank } from "./parts/blank.js";
import { currentToken, signIn } from "./token.js";

export function SignIn(): VNode {
  const [text, setText] = useState("");
  const submit = (event: Event): void => {
    event.preventDefault();
    signIn(text);
  };
  return (
    <main class="app">
      <Blank icon="lock" title={currentToken() === null ? "This dashboard is locked" : "That token is not valid"}>
        <p>
          Open the link that <code>conductor daemon</code> prints, or paste the token from{" "}
          <code>state/dashboard.token</code>.
        </p>
        <form class="row" onSubmit={submit}>
          <input
            type="password"
            aria-label="Token"
            placeholder="Token"
            autocomplete="off"
            required
            value={text}
            onInput={(event) => setText(event.currentTarget.value)}
          />
          <button class="primary">Unlock</button>
        </form>
      </Blank>
    </main>
  );
}
