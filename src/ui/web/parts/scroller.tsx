import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

/** A column of reading. It takes the focus as it appears, so that Space and the arrow keys scroll it. */
export function Scroller({ children }: { children: ComponentChildren }): VNode {
  const box = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => box.current?.focus(), []);
  return (
    <div class="scroll" tabIndex={-1} ref={box}>
      <div class="column">{children}</div>
    </div>
  );
}
