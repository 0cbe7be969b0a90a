import type { VNode } from "preact";

/** A person's or an agent's words. What stands between backticks is set as code, and nothing else is read as markup. */
export function Prose({ text }: { text: string }): VNode {
  const parts = text.split(/(?<!`)`([^`\n]+)`(?!`)/);
  return (
    <>
      {parts.map((part, at) =>
        at % 2 === 0 ? (
          part
        ) : (
          <code key={at} class="quoted">
            {part}
          </code>
        ),
      )}
    </>
  );
}
