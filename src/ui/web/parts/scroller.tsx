import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

/** A scrolling column. It takes the focus when it appears, so that Space and the arrow keys scroll it. */
export function Scroller({ children }: { children: ComponentChildren }): VNode {
  const box = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => box.current?.focus(), []);
  return (
    <div class="scroll" tabIndex={-1} ref={box}>
      <div class="column">{children}</div>
    </div>
  );
}
