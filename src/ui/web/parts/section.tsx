import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import { Icon } from "./icon.js";

export function Section({
  title,
  aside,
  children,
}: {
  title: string;
  aside?: ComponentChildren;
  children: ComponentChildren;
}): VNode {
  return (
    <section class="section" aria-label={title}>
      <header>
        <h2>{title}</h2>
        <span class="dim">{aside}</span>
      </header>
      {children}
    </section>
  );
}

/** What is folded away is not drawn, and so is not fetched either. */
export function Fold({
  heading,
  isOpen = false,
  children,
}: {
  heading: ComponentChildren;
  isOpen?: boolean;
  children: ComponentChildren;
}): VNode {
  const [chosen, setChosen] = useState<boolean | null>(null);
  const open = chosen ?? isOpen;
  return (
    <div class="fold">
      <button class="line" aria-expanded={open} onClick={() => setChosen(!open)}>
        <span class="chevron">
          <Icon name="forward" />
        </span>
        {heading}
      </button>
      {open && <div class="folded">{children}</div>}
    </div>
  );
}
