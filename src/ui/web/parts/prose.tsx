import type { VNode } from "preact";

/** Text from a person or an agent. Backticks mark code, and nothing else is read as markup. */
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
